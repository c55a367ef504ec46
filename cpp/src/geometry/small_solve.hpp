#pragma once

#include <array>
#include <cstddef>

#include "geometry/bounding_box.hpp"
#include "support/array_view.hpp"

namespace ammenkf::detail {

/// The pivot of row i counts as zero unless it exceeds `relative` A_ii + `absolute`.
struct PivotTolerance {
  double relative = 0.0;
  double absolute = 0.0;
};

/// Solves the normal equations A X = B of a least-squares plane, by Gauss-Jordan elimination. A is
/// positive semidefinite and has at most four rows, so no rows are exchanged.
///
/// `system` holds the rows of [A | B], and X replaces B. An unknown whose pivot vanishes is set to
/// zero, and the others are solved for without it. Returns whether no pivot vanished.
inline bool solve_normal_equations(const ArrayView<double, 2>& system,
                                   const PivotTolerance& tolerance) {
  const std::size_t unknowns = system.extent(0);
  const std::size_t width = system.extent(1);
  std::array<double, kMostAxes + 1> thresholds{};
  for (std::size_t row = 0; row < unknowns; ++row)
    thresholds.at(row) = tolerance.relative * system(row, row) + tolerance.absolute;

  bool full_rank = true;
  for (std::size_t row = 0; row < unknowns; ++row) {
    const bool has_pivot = system(row, row) > thresholds.at(row);
    full_rank = full_rank && has_pivot;
    const double inverse = has_pivot ? 1.0 / system(row, row) : 0.0;
    for (double& entry : system.row(row)) entry *= inverse;
    for (std::size_t other = 0; other < unknowns; ++other) {
      const double factor = other == row ? 0.0 : system(other, row);
      for (std::size_t column = 0; column < width; ++column)
        system(other, column) -= factor * system(row, column);
    }
  }
  return full_rank;
}

}  // namespace ammenkf::detail
