#include "mesh/remeshing.hpp"

#include <algorithm>

#include "mesh/cell_type.hpp"
#include "mesh/kind.hpp"
#include "mesh/member.hpp"
#include "mesh/uniform_grid.hpp"
#include "support/check.hpp"

namespace ammenkf::detail {
namespace {

[[noreturn]] void refuse_remeshing(const MemberView& member) {
  refuse("there is no remeshing for this member of cell_type '", name_of(cell_type_of(member)),
         "', only for intervals, curves, and triangles in a plane that is not periodic and with "
         "no repeated nodes; use your model's own");
}

}  // namespace

bool Remeshing::meets_limits(const MemberView& member, const Space& /*space*/,
                             const MeshLimits& /*limits*/) const {
  refuse_remeshing(member);
}

TracedMember Remeshing::remesh(const MemberView& member, const Space& /*space*/,
                               const MeshLimits& /*limits*/,
                               Interpolation /*interpolation*/) const {
  refuse_remeshing(member);
}

Member Remeshing::compact(const MemberView& mesh, const Space& /*space*/) const {
  return copy(mesh_of(mesh));
}

Member Remeshing::finest(std::span<const MemberView> meshes, const Space& space) const {
  const auto resolution = [](const MemberView& mesh) {
    return mesh.cells.empty() ? mesh.node_count() : mesh.cell_count();
  };
  return compact(*std::ranges::max_element(meshes, {}, resolution), space);
}

Member Remeshing::uniform(const BoundingBox& box, const Space& space, double spacing) const {
  return uniform_cells(box, space, spacing);
}

Member Remeshing::union_of(std::span<const MemberView> meshes, const Space& /*space*/) const {
  refuse("the reference 'union' is for 1-D members, not for ", kind_of(meshes.front()).name);
}

}  // namespace ammenkf::detail
