#include "schemes/reference.hpp"

#include "mesh/clean.hpp"
#include "mesh/member.hpp"
#include "support/check.hpp"
#include "support/limits.hpp"
#include "support/overloaded.hpp"

namespace ammenkf::detail {
namespace {

/// For a mesh of this many nodes, and the members' values on it.
void require_room(const Ensemble& ensemble, double nodes, std::string_view what) {
  const std::size_t width = ensemble.layout(On::nodes).width + 2 * ensemble.layout(On::cells).width;
  const std::size_t rows = ensemble.stages->in_memory() ? ensemble.size() : 2;
  require_memory(nodes * static_cast<double>((width + 1) * rows), what);
}

/// The meshes that a reference is made from: all, or only the one with the most cells.
std::vector<Member> candidates(const Ensemble& ensemble, bool all) {
  const auto size = [&](std::size_t i) {
    return std::pair(ensemble.form(i).cells,
                     ensemble.form(i).cells == 0 ? ensemble.form(i).nodes : 0);
  };
  std::size_t largest = 0;
  for (std::size_t i = 1; i < ensemble.size(); ++i) largest = size(i) > size(largest) ? i : largest;
  std::vector<Member> meshes;
  for (std::size_t i = 0; i < ensemble.size(); ++i) {
    if (i == largest || all) meshes.push_back(copy(mesh_of(*ensemble.members().hold(i))));
  }
  return meshes;
}

Member union_mesh(const Ensemble& ensemble) {
  Member mesh = ensemble.kind().remeshing.united(views(candidates(ensemble, true)), ensemble.space);
  require_room(ensemble, static_cast<double>(mesh.node_count()), "the union of all members' nodes");
  return mesh;
}

Member uniform_mesh(const Ensemble& ensemble, double spacing) {
  const BoundingBox box = ensemble.box();
  double nodes = 1.0;
  for (std::size_t axis = 0; !ensemble.space.is_sphere() && axis < ensemble.dimension(); ++axis) {
    const std::optional<Interval>& domain = ensemble.space.along(axis);
    nodes *= (domain ? domain->length() : box.size(axis)) / spacing + 1.0;
  }
  require_room(ensemble, nodes, concat("reference=", spacing));
  return ensemble.kind().remeshing.even(box, ensemble.space, spacing);
}

Member given_mesh(const Ensemble& ensemble, const MemberView& given) {
  const Space& space = ensemble.space;
  require(given.dimension == space.given_dimension(), "reference is ", given.dimension,
          "-D, but the members are ", space.given_dimension(), "-D");
  CleanMember clean(mesh_of(given), space, "reference");
  const MeshKind& own = ensemble.kind();
  if (own.traits.has_cell_overlaps && !own.traits.is_conforming) clean.generalize();
  const MemberView& mesh = clean.view();
  const MeshKind& kind = kind_of(mesh);
  if (kind.traits.sorts_nodes && own.traits.has_cell_overlaps) {
    Member joined = copy(mesh);
    joined.cells = cells_in_order(joined.node_count(), space.wraps());
    return joined;
  }
  require(!kind.traits.paired_by_arclength &&
              (kind.traits.has_cell_overlaps || ensemble.layout(On::cells).width == 0),
          "a reference of ", kind.name,
          " cannot carry these members' fields; give it cells that fill space");
  return kind.remeshing.compact(mesh, space);
}

}  // namespace

Member reference_mesh(const Reference& reference, const Ensemble& ensemble) {
  return std::visit(
      Overloaded{
          [&](const AutomaticReference&) {
            return ensemble.kind().remeshing.finest(
                views(candidates(ensemble, ensemble.kind().traits.sorts_nodes)), ensemble.space);
          },
          [&](const UnionReference&) { return union_mesh(ensemble); },
          [&](const UniformReference& uniform) { return uniform_mesh(ensemble, uniform.spacing); },
          [&](const Member& given) { return given_mesh(ensemble, given); },
      },
      reference);
}

}  // namespace ammenkf::detail
