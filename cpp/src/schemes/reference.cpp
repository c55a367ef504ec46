#include "schemes/reference.hpp"

#include "mesh/member.hpp"
#include "support/check.hpp"
#include "support/memory.hpp"
#include "support/overloaded.hpp"

namespace ammenkf::detail {
namespace {

/// For a mesh of this many nodes, and the members' values on it.
void require_room(const Ensemble& ensemble, double nodes, std::string_view what) {
  const std::size_t width = ensemble.layout(On::nodes).width + 2 * ensemble.layout(On::cells).width;
  require_memory(nodes * static_cast<double>((width + 1) * ensemble.size()), what);
}

Member union_mesh(const Ensemble& ensemble) {
  Member mesh = ensemble.kind().united(ensemble.members());
  require_room(ensemble, static_cast<double>(mesh.node_count()), "the union of all members' nodes");
  return mesh;
}

Member uniform_mesh(const Ensemble& ensemble, double spacing) {
  const BoundingBox box = ensemble.box();
  double nodes = 1.0;
  for (std::size_t axis = 0; axis < ensemble.dimension(); ++axis) {
    const std::optional<Interval>& domain = ensemble.space.along(axis);
    nodes *= (domain ? domain->length() : box.size(axis)) / spacing + 1.0;
  }
  require_room(ensemble, nodes, concat("reference=", spacing));
  return ensemble.kind().even(box, ensemble.space, spacing);
}

Member given_mesh(const Ensemble& ensemble, const MemberView& given) {
  require(given.dimension == ensemble.dimension(), "reference is ", given.dimension,
          "-D, but the members are ", ensemble.dimension(), "-D");
  const CleanMember clean(mesh_of(given), ensemble.space, "reference");
  return kind_of(given).compact(clean.view());
}

}  // namespace

Member reference_mesh(const Reference& reference, const Ensemble& ensemble) {
  return std::visit(
      Overloaded{
          [&](const AutomaticReference&) {
            return ensemble.kind().finest(ensemble.members(), ensemble.space);
          },
          [&](const UnionReference&) { return union_mesh(ensemble); },
          [&](const UniformReference& uniform) { return uniform_mesh(ensemble, uniform.spacing); },
          [&](const Member& given) { return given_mesh(ensemble, given); },
      },
      reference);
}

}  // namespace ammenkf::detail
