#pragma once

#include <array>
#include <cstddef>
#include <span>

#include "ammenkf/mesh.hpp"
#include "mesh/column.hpp"

namespace ammenkf::detail {

/// Values on sorted 1-D nodes.
struct LineValues {
  std::span<const double> nodes;
  double period;  ///< zero unless the nodes are on a circle
  Column values;
};

/// The interpolating polynomial for the gap from one node to the next. It passes through the 4 or 6
/// nodes around the gap, or through as many as the mesh has. Its variable x runs from 0 to 1 across
/// the gap.
class GapPolynomial {
 public:
  /// A node is skipped if it is nearer than this fraction of the gap to the last node taken from
  /// its side, because such a pair would magnify any roughness. A larger fraction is safer, but
  /// widens the stencil on a graded mesh. The value is not critical.
  static constexpr double kMinSeparation = 0.1;

  /// `left` is the node at the start of the gap.
  GapPolynomial(const LineValues& line, std::size_t left, Interpolation interpolation);

  [[nodiscard]] double at(double x) const {
    if (x == 0.0) return coefficients_[0];
    if (monotone_) return monotone_at(x);
    double value = 0.0;
    for (std::size_t k = size_; k-- > 0;) value = coefficients_[k] + (x - nodes_[k]) * value;
    return value;
  }

 private:
  /// Raises the degree by one, so that the polynomial also passes through this point.
  void add_point(double x, double value);
  [[nodiscard]] double monotone_at(double x) const;

  // Newton's form, p(x) = Σ_k c_k Π_{j<k} (x − x_j). The first two nodes are x_0 = 0 and x_1 = 1.
  std::array<double, 6> nodes_{};
  std::array<double, 6> coefficients_{};
  std::size_t size_ = 0;
  bool monotone_;
};

}  // namespace ammenkf::detail
