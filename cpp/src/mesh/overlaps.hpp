#pragma once

#include <cmath>
#include <cstddef>
#include <limits>
#include <span>

#include "ammenkf/member.hpp"
#include "mesh/column.hpp"
#include "support/interface.hpp"

namespace ammenkf::detail {

/// Cuts cells along a mesh, for conservative remapping. One thread may use it at a time.
class Overlaps : public Interface {
 public:
  struct Piece {
    std::size_t cell;
    double size;
  };

  struct Cut {
    std::span<const Piece> pieces;
    bool whole;  ///< whether the pieces leave nothing over but rounding
  };

  /// What a cell of another mesh shares with each of this one's. Valid until the next call.
  virtual Cut of(const MemberView& other, std::size_t cell) = 0;
};

/// The mean of a cell field over the pieces that are not masked, or NaN if there are none.
/// A constant stays exact.
inline double mean_over(std::span<const Overlaps::Piece> pieces, Column values) {
  double base = std::numeric_limits<double>::quiet_NaN();
  double total = 0.0;
  double size = 0.0;
  for (const Overlaps::Piece& piece : pieces) {
    const double value = values[piece.cell];
    if (std::isnan(value)) continue;
    if (size == 0.0) base = value;
    total += piece.size * (value - base);
    size += piece.size;
  }
  return size > 0.0 ? base + total / size : base;
}

}  // namespace ammenkf::detail
