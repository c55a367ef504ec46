#pragma once

#include <span>

#include "ammenkf/member.hpp"
#include "ammenkf/mesh.hpp"
#include "geometry/space.hpp"
#include "mesh/traced.hpp"
#include "support/interface.hpp"

namespace ammenkf::detail {

/// The part of a mesh kind that makes new meshes.
class Remeshing : public Interface {
 public:
  // Adapting one member, whose arrays are checked. Both throw if the kind has no remesher.

  /// Whether the mesh meets the limits on spacing and angle.
  [[nodiscard]] virtual bool meets_limits(const MemberView& member, const Space& space,
                                          const MeshLimits& limits) const;

  /// Returns the member on a mesh that meets the limits, and the source of each node.
  [[nodiscard]] virtual TracedMember remesh(const MemberView& member, const Space& space,
                                            const MeshLimits& limits,
                                            Interpolation interpolation) const;

  // Making a reference mesh, on which clean members are compared. The result is clean, and has no
  // fields and no unused nodes.

  /// Returns a copy of the mesh, which may be renumbered for the sake of the cache.
  [[nodiscard]] virtual Member compact(const MemberView& mesh, const Space& space) const;

  /// Returns a mesh that is at least as fine as the finest of the meshes. By default that is the
  /// one with most cells, or with most nodes if there are no cells.
  [[nodiscard]] virtual Member finest(std::span<const MemberView> meshes, const Space& space) const;

  /// Returns a uniform grid that covers the box, with cells no wider than `spacing`.
  [[nodiscard]] virtual Member uniform(const BoundingBox& box, const Space& space,
                                       double spacing) const;

  /// Returns a mesh with the nodes of all the meshes. Throws unless they are 1-D.
  [[nodiscard]] virtual Member union_of(std::span<const MemberView> meshes,
                                        const Space& space) const;
};

}  // namespace ammenkf::detail
