#pragma once

#include "mesh/motion.hpp"

namespace ammenkf::detail {

/// Limits the moves of general cells. Coincident nodes stay together, a hanging node stays on the
/// side that it hangs on, and a straight edge of a six-node triangle stays straight.
class CellMotion final : public MeshMotion {
 public:
  void limit(const MemberView& mesh, const Space& space, const PointTest& is_fixed,
             Moves& moves) const override;
};

}  // namespace ammenkf::detail
