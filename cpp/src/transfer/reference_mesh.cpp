#include "transfer/reference_mesh.hpp"

#include "mesh/clean.hpp"
#include "mesh/member.hpp"
#include "support/check.hpp"
#include "support/limits.hpp"
#include "support/overloaded.hpp"

namespace ammenkf::detail {
namespace {

Member copy_of_mesh(const Ensemble& ensemble, std::size_t member) {
  return copy(mesh_of(*ensemble.members.hold(member)));
}

std::vector<Member> all_meshes(const Ensemble& ensemble) {
  std::vector<Member> meshes(ensemble.size());
  for (std::size_t i = 0; i < meshes.size(); ++i) meshes[i] = copy_of_mesh(ensemble, i);
  return meshes;
}

/// Sorted 1-D nodes are taken from all members, wherever each has the most. Any other mesh is that
/// of the member with the most cells or particles, so the other members need not be loaded.
Member finest_mesh(const Ensemble& ensemble) {
  const auto size = [](const MemberMetadata& member) {
    return member.has_cells ? member.count.cells : member.count.nodes;
  };
  const auto largest = std::ranges::max_element(ensemble.metadata, {}, size);
  std::vector<Member> candidates;
  if (ensemble.kind().traits.sorts_nodes) {
    candidates = all_meshes(ensemble);
  } else {
    candidates.push_back(
        copy_of_mesh(ensemble, static_cast<std::size_t>(largest - ensemble.metadata.begin())));
  }
  return ensemble.kind().remeshing.finest(views(candidates), ensemble.space);
}

/// About how many nodes an even mesh has in flat space.
double even_node_count(const Ensemble& ensemble, double spacing) {
  const BoundingBox box = ensemble.box();
  double nodes = 1.0;
  for (std::size_t axis = 0; !ensemble.space.is_sphere() && axis < ensemble.dimension(); ++axis) {
    const std::optional<Interval>& domain = ensemble.space.along(axis);
    nodes *= (domain ? domain->length() : box.size(axis)) / spacing + 1.0;
  }
  return nodes;
}

/// Checks the caller's own mesh, and brings it into a form that can take the members' fields.
Member callers_mesh(const Ensemble& ensemble, const MemberView& reference) {
  const Space& space = ensemble.space;
  require(reference.dimension == space.user_dimension(), "reference is ", reference.dimension,
          "-D, but the members are ", space.user_dimension(), "-D");
  CleanMember clean(mesh_of(reference), space, "reference");
  const MeshTraits& members = ensemble.kind().traits;
  if (members.has_cell_overlaps && !members.is_conforming) clean.treat_as_general_cells();
  const MeshKind& kind = kind_of(clean.view());
  if (kind.traits.sorts_nodes && members.has_cell_overlaps) {
    Member with_cells = copy(clean.view());
    with_cells.cells = chain_cells(with_cells.node_count(), space.wraps());
    return with_cells;
  }
  require(!kind.traits.paired_by_arclength &&
              (kind.traits.has_cell_overlaps || ensemble.layout(On::cells).width == 0),
          "a reference of ", kind.name,
          " cannot carry these members' fields; give it cells that fill space");
  return kind.remeshing.compact(clean.view(), space);
}

}  // namespace

Member make_reference_mesh(const Reference& reference, const Ensemble& ensemble,
                           std::size_t members_in_memory) {
  const auto require_memory_for = [&](double nodes, std::string_view setting) {
    // A mesh of triangles has about two cells for each node.
    const std::size_t values_per_node =
        ensemble.layout(On::nodes).width + 2 * ensemble.layout(On::cells).width + 1;
    require_memory(nodes * static_cast<double>(values_per_node * members_in_memory), setting);
  };
  const Remeshing& remeshing = ensemble.kind().remeshing;
  return std::visit(Overloaded{
                        [&](const AutomaticReference&) { return finest_mesh(ensemble); },
                        [&](const UnionReference&) {
                          Member mesh =
                              remeshing.union_of(views(all_meshes(ensemble)), ensemble.space);
                          require_memory_for(static_cast<double>(mesh.node_count()),
                                             "the union of all members' nodes");
                          return mesh;
                        },
                        [&](const UniformReference& uniform) {
                          require_memory_for(even_node_count(ensemble, uniform.spacing),
                                             concat("reference=", uniform.spacing));
                          return remeshing.uniform(ensemble.box(), ensemble.space, uniform.spacing);
                        },
                        [&](const Member& mesh) { return callers_mesh(ensemble, mesh); },
                    },
                    reference);
}

}  // namespace ammenkf::detail
