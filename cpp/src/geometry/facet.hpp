#pragma once

#include <cstdint>

#include "geometry/space.hpp"

namespace ammenkf::detail {

/// A point, a segment or a triangle: a piece of a boundary, a curve or a contour. Its corners are
/// on one side of any seam. On a sphere a segment stands for its arc.
struct Facet {
  std::array<Coordinates, 3> corners{};
  std::size_t count = 0;

  // What its owner may know of it.
  std::array<std::uint32_t, 3> nodes{};
  std::uint32_t cell = 0;
  Coordinates normal{};    ///< a unit vector
  double thickness = 0.0;  ///< of the cell behind it

  [[nodiscard]] Coordinates middle() const {
    Coordinates total{};
    for (std::size_t k = 1; k < count; ++k) total = total + (corners[k] - corners[0]);
    return corners[0] + (1.0 / static_cast<double>(count)) * total;
  }

  [[nodiscard]] BoundingBox box(const Space& space) const;

  /// The way from the nearest of its points to another point.
  [[nodiscard]] Coordinates way_to(const Coordinates& point, const Space& space) const;
};

/// The fraction of the way along a segment at which it is nearest to a point.
inline double fraction_along(const Coordinates& point, const Coordinates& from,
                             const Coordinates& to) {
  const double length = squared(to - from);
  return length > 0.0 ? std::clamp(dot(point - from, to - from) / length, 0.0, 1.0) : 0.0;
}

/// Whether the convex hull of some points comes within `slack` of the origin.
bool hull_holds_origin(std::span<const Coordinates> points, double slack);

/// Whether two segments in the plane have a point in common.
bool segments_meet(const Coordinates& a, const Coordinates& b, const Coordinates& c,
                   const Coordinates& d);

}  // namespace ammenkf::detail
