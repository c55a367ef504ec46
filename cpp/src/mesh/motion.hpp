#pragma once

#include "ammenkf/member.hpp"
#include "geometry/space.hpp"
#include "mesh/mask.hpp"
#include "support/interface.hpp"

namespace ammenkf::detail {

class Moves;

/// The part of a mesh kind that keeps a mesh valid while its nodes move.
class MeshMotion : public Interface {
 public:
  /// Shortens the moves that would degrade a cell of a clean mesh, or take a node out of the domain
  /// or off a fixed boundary. `is_fixed` tells which points of the boundary are fixed.
  virtual void limit(const MemberView& mesh, const Space& space, const PointTest& is_fixed,
                     Moves& moves) const = 0;
};

}  // namespace ammenkf::detail
