#pragma once

#include <cmath>
#include <cstddef>
#include <limits>
#include <span>

#include "ammenkf/member.hpp"
#include "mesh/column.hpp"
#include "support/interface.hpp"

namespace ammenkf::detail {

/// Intersects cells of other meshes with one source mesh, for conservative remapping. An object
/// keeps scratch space, so only one thread may use it at a time.
class Overlaps : public Interface {
 public:
  /// A cell of the source mesh, and the length, area or volume that it shares with the other cell.
  struct Piece {
    std::size_t cell;
    double size;
  };

  struct Cut {
    std::span<const Piece> pieces;
    bool whole;  ///< whether the pieces cover the other cell, to within rounding
  };

  /// Intersects one cell of the `target` mesh. The result is valid until the next call.
  virtual Cut of(const MemberView& target, std::size_t cell) = 0;
};

/// Returns Σ size u / Σ size over the pieces whose value u is not masked, or NaN if there are none.
/// The sum is of differences from the first value, so a constant field stays exact.
inline double mean_over(std::span<const Overlaps::Piece> pieces, Column values) {
  double base = std::numeric_limits<double>::quiet_NaN();
  double integral = 0.0;
  double total_size = 0.0;
  for (const Overlaps::Piece& piece : pieces) {
    const double value = values[piece.cell];
    if (std::isnan(value)) continue;
    if (total_size == 0.0) base = value;
    integral += piece.size * (value - base);
    total_size += piece.size;
  }
  return total_size > 0.0 ? base + integral / total_size : base;
}

}  // namespace ammenkf::detail
