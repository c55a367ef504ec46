#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <span>

#include "ammenkf/member.hpp"

/// Points and triangles. All of it works on differences, so it is as exact far from the origin.
namespace ammenkf::detail {

struct Point {
  double x = 0.0;
  double y = 0.0;

  friend Point operator+(Point a, Point b) { return {a.x + b.x, a.y + b.y}; }
  friend Point operator-(Point a, Point b) { return {a.x - b.x, a.y - b.y}; }
  friend Point operator*(double by, Point a) { return {by * a.x, by * a.y}; }
  bool operator==(const Point&) const = default;
};

inline double dot(Point a, Point b) { return a.x * b.x + a.y * b.y; }
inline double cross(Point a, Point b) { return a.x * b.y - a.y * b.x; }
inline double squared(Point a) { return dot(a, a); }
inline double norm(Point a) { return std::sqrt(dot(a, a)); }

inline Point point_at(std::span<const double> coordinates, std::size_t index) {
  return {coordinates[2 * index], coordinates[2 * index + 1]};
}

inline void set_point(std::span<double> coordinates, std::size_t index, Point point) {
  coordinates[2 * index] = point.x;
  coordinates[2 * index + 1] = point.y;
}

struct Box {
  Point low{std::numeric_limits<double>::infinity(), std::numeric_limits<double>::infinity()};
  Point high = -1.0 * low;

  void include(Point p) {
    low = {std::min(low.x, p.x), std::min(low.y, p.y)};
    high = {std::max(high.x, p.x), std::max(high.y, p.y)};
  }
  [[nodiscard]] Box widened(double by) const { return {low - Point{by, by}, high + Point{by, by}}; }
  [[nodiscard]] bool meets(const Box& other) const {
    return low.x <= other.high.x && other.low.x <= high.x && low.y <= other.high.y &&
           other.low.y <= high.y;
  }
  /// How far rounding alone may have moved a point in the box.
  [[nodiscard]] double slack() const {
    return 16.0 * std::numeric_limits<double>::epsilon() *
           std::max({std::abs(low.x), std::abs(low.y), std::abs(high.x), std::abs(high.y)});
  }
};

inline Box box_of(std::span<const double> coordinates) {
  Box box;
  for (std::size_t i = 0; i < coordinates.size() / 2; ++i) box.include(point_at(coordinates, i));
  return box;
}

struct Triangle {
  Point a;
  Point b;
  Point c;

  /// Positive if the corners run counterclockwise.
  [[nodiscard]] double signed_area() const { return 0.5 * cross(b - a, c - a); }
  [[nodiscard]] double area() const { return std::abs(signed_area()); }
  [[nodiscard]] Point centroid() const { return a + (1.0 / 3.0) * ((b - a) + (c - a)); }

  /// Of the edges from a, from b and from c.
  [[nodiscard]] std::array<double, 3> squared_edges() const {
    return {squared(b - a), squared(c - b), squared(a - c)};
  }

  /// Height over longest edge, with the sign of the area.
  [[nodiscard]] double shape() const {
    return 2.0 * signed_area() / std::ranges::max(squared_edges());
  }

  [[nodiscard]] Box box() const {
    Box box{a, a};
    box.include(b);
    box.include(c);
    return box;
  }
};

using Corners = std::array<std::size_t, 3>;

inline Corners corners_of(std::span<const std::int32_t> cells, std::size_t cell) {
  return {static_cast<std::size_t>(cells[3 * cell]), static_cast<std::size_t>(cells[3 * cell + 1]),
          static_cast<std::size_t>(cells[3 * cell + 2])};
}

inline Triangle triangle_of(std::span<const double> nodes, const Corners& corners) {
  return {point_at(nodes, corners[0]), point_at(nodes, corners[1]), point_at(nodes, corners[2])};
}

inline Triangle triangle_of(const MemberView& mesh, std::size_t cell) {
  return triangle_of(mesh.nodes, corners_of(mesh.cells, cell));
}

/// The corners in counterclockwise order.
inline Corners turning_left(const MemberView& mesh, std::size_t cell) {
  Corners corners = corners_of(mesh.cells, cell);
  if (triangle_of(mesh.nodes, corners).signed_area() < 0.0) std::swap(corners[1], corners[2]);
  return corners;
}

/// Whether `middle` is between two points on a straight line, to within `slack`.
inline bool is_straight(Point before, Point middle, Point after, double slack) {
  const double length = norm(after - before);
  return dot(middle - before, after - middle) > 0.0 &&
         std::abs(cross(middle - before, after - before)) <= (slack + 1e-13 * length) * length;
}

}  // namespace ammenkf::detail
