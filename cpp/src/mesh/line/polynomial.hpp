#pragma once

#include <array>
#include <cstddef>
#include <span>

#include "ammenkf/mesh.hpp"
#include "mesh/column.hpp"

namespace ammenkf::detail {

/// Values on sorted 1-D nodes, on a circle if the period is not zero.
struct Samples {
  std::span<const double> nodes;
  double period;
  Column values;
};

/// The polynomial for the gap from node `left` to the next, through as many nodes around them as
/// the interpolation takes and the mesh has.
class GapPolynomial {
 public:
  GapPolynomial(const Samples& samples, std::size_t left, Interpolation interpolation);

  /// At a fraction of the way across the gap.
  [[nodiscard]] double at(double x) const {
    if (x == 0.0) return coefficients_[0];
    if (monotone_) return monotone_at(x);
    double value = 0.0;
    for (std::size_t k = size_; k-- > 0;) value = coefficients_[k] + (x - nodes_[k]) * value;
    return value;
  }

 private:
  void add(double x, double value);
  [[nodiscard]] double monotone_at(double x) const;

  // Newton's form. The first two nodes are the ends of the gap, at 0 and 1.
  std::array<double, 6> nodes_{};
  std::array<double, 6> coefficients_{};
  std::size_t size_ = 0;
  bool monotone_;
};

}  // namespace ammenkf::detail
