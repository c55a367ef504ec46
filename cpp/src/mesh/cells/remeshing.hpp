#pragma once

#include "mesh/remeshing.hpp"

namespace ammenkf::detail {

/// Makes reference meshes for general cells, which have no remesher.
class CellRemeshing : public Remeshing {
 public:
  /// Drops the unused nodes, and numbers the cells and nodes along a Hilbert curve, so that
  /// neighbors are mostly near each other in memory.
  [[nodiscard]] Member compact(const MemberView& mesh, const Space& space) const override;
};

}  // namespace ammenkf::detail
