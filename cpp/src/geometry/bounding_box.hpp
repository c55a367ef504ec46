#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <limits>
#include <span>

namespace ammenkf::detail {

inline constexpr std::size_t kMostAxes = 3;

/// A point of any dimension. The axes that it does not have are zero.
using Coordinates = std::array<double, kMostAxes>;

/// Reads one point from a (points, dimension) array.
inline Coordinates coordinates_at(std::span<const double> points, std::size_t dimension,
                                  std::size_t index) {
  const double* point = &points[index * dimension];
  return {point[0], dimension > 1 ? point[1] : 0.0, dimension > 2 ? point[2] : 0.0};
}

/// An axis-aligned box. It is empty until it includes a point or another box.
struct BoundingBox {
  static constexpr double kInfinity = std::numeric_limits<double>::infinity();

  Coordinates low{kInfinity, kInfinity, kInfinity};
  Coordinates high{-kInfinity, -kInfinity, -kInfinity};

  void include(const BoundingBox& other) {
    for (std::size_t axis = 0; axis < kMostAxes; ++axis) {
      low[axis] = std::min(low[axis], other.low[axis]);
      high[axis] = std::max(high[axis], other.high[axis]);
    }
  }
  void include(const Coordinates& point) { include(BoundingBox{point, point}); }

  [[nodiscard]] double size(std::size_t axis) const { return high[axis] - low[axis]; }

  [[nodiscard]] std::size_t longest_axis() const {
    const Coordinates sizes{size(0), size(1), size(2)};
    return static_cast<std::size_t>(std::ranges::max_element(sizes) - sizes.begin());
  }

  [[nodiscard]] BoundingBox widened(double margin) const {
    return {{low[0] - margin, low[1] - margin, low[2] - margin},
            {high[0] + margin, high[1] + margin, high[2] + margin}};
  }

  /// How far rounding alone may have moved a point in the box. The bound allows for a few dozen
  /// operations on its largest coordinate.
  [[nodiscard]] double slack() const {
    double largest = 0.0;
    for (std::size_t axis = 0; axis < kMostAxes; ++axis)
      largest = std::max(largest, std::max(-low[axis], high[axis]));
    return 16.0 * std::numeric_limits<double>::epsilon() * largest;
  }
};

/// The smallest box around a (points, dimension) array.
inline BoundingBox box_of(std::span<const double> points, std::size_t dimension) {
  BoundingBox box;
  for (std::size_t i = 0; i < points.size() / dimension; ++i)
    box.include(coordinates_at(points, dimension, i));
  return box;
}

}  // namespace ammenkf::detail
