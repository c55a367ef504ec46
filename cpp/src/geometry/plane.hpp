#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>

#include "geometry/bounding_box.hpp"

/// Points in a plane. The geometric tests use differences of points, so they are as accurate far
/// from the origin as near it.
namespace ammenkf::detail {

struct Point {
  double x = 0.0;
  double y = 0.0;

  friend Point operator+(Point a, Point b) { return {a.x + b.x, a.y + b.y}; }
  friend Point operator-(Point a, Point b) { return {a.x - b.x, a.y - b.y}; }
  friend Point operator*(double factor, Point a) { return {factor * a.x, factor * a.y}; }
  bool operator==(const Point&) const = default;

  [[nodiscard]] Coordinates coordinates() const { return {x, y, 0.0}; }
};

inline double dot(Point a, Point b) { return a.x * b.x + a.y * b.y; }
inline double cross(Point a, Point b) { return a.x * b.y - a.y * b.x; }
inline double squared_norm(Point a) { return dot(a, a); }
inline double norm(Point a) { return std::sqrt(dot(a, a)); }

inline Point point_at(std::span<const double> coordinates, std::size_t index) {
  return {coordinates[2 * index], coordinates[2 * index + 1]};
}

inline void set_point(std::span<double> coordinates, std::size_t index, Point point) {
  coordinates[2 * index] = point.x;
  coordinates[2 * index + 1] = point.y;
}

/// The point of a segment that is nearest to a given point.
struct SegmentProjection {
  double along;  ///< from 0 at the segment's start to 1 at its end
  double squared_distance;

  SegmentProjection(Point point, Point from, Point to)
      : along(from == to
                  ? 0.0
                  : std::clamp(dot(point - from, to - from) / squared_norm(to - from), 0.0, 1.0)),
        squared_distance(squared_norm((point - from) - along * (to - from))) {}
};

/// Whether `middle` is between two points on a straight line, to within `slack`.
inline bool is_straight(Point before, Point middle, Point after, double slack) {
  constexpr double kRelativeRounding = 1e-13;  // a generous bound on that of the cross product
  const double length = norm(after - before);
  return dot(middle - before, after - middle) > 0.0 &&
         std::abs(cross(middle - before, after - before)) <=
             (slack + kRelativeRounding * length) * length;
}

}  // namespace ammenkf::detail
