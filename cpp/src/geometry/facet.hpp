#pragma once

#include <cstdint>

#include "geometry/space.hpp"

namespace ammenkf::detail {

/// A point, a segment or a triangle: a piece of a boundary, a curve or a contour. Its corners are
/// on one side of any seam. On a sphere a segment stands for its arc.
struct Facet {
  std::array<Coordinates, 3> corners{};
  std::size_t count = 0;  ///< of the corners

  // The facet's place in its mesh, which is filled in only where a caller needs it.
  std::array<std::uint32_t, 3> nodes{};
  std::uint32_t cell = 0;
  Coordinates normal{};    ///< a unit vector
  double thickness = 0.0;  ///< of the cell that the facet bounds

  [[nodiscard]] Coordinates middle() const {
    Coordinates total{};
    for (std::size_t k = 1; k < count; ++k) total = total + (corners[k] - corners[0]);
    return corners[0] + (1.0 / static_cast<double>(count)) * total;
  }

  [[nodiscard]] BoundingBox box(const Space& space) const;

  /// The vector to `point` from the nearest point of the facet.
  [[nodiscard]] Coordinates offset_to(const Coordinates& point, const Space& space) const;
};

/// Where a segment is nearest to a point, from 0 at the segment's start to 1 at its end.
inline double fraction_along(const Coordinates& point, const Coordinates& from,
                             const Coordinates& to) {
  const double squared_length = squared_norm(to - from);
  return squared_length > 0.0 ? std::clamp(dot(point - from, to - from) / squared_length, 0.0, 1.0)
                              : 0.0;
}

/// Whether the convex hull of some points comes within `slack` of the origin.
bool hull_contains_origin(std::span<const Coordinates> points, double slack);

/// Whether the segments from a to b and from c to d, in the plane, have a point in common.
bool segments_meet(const Coordinates& a, const Coordinates& b, const Coordinates& c,
                   const Coordinates& d);

}  // namespace ammenkf::detail
