#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>

#include "ammenkf/member.hpp"
#include "geometry/plane.hpp"

namespace ammenkf::detail {

struct Triangle {
  Point a;
  Point b;
  Point c;

  /// The area is positive if the corners run counterclockwise.
  [[nodiscard]] double signed_area() const { return 0.5 * cross(b - a, c - a); }
  [[nodiscard]] double area() const { return std::abs(signed_area()); }
  [[nodiscard]] Point centroid() const { return a + (1.0 / 3.0) * ((b - a) + (c - a)); }

  /// Returns the squared lengths of the edges ab, bc and ca.
  [[nodiscard]] std::array<double, 3> squared_edges() const {
    return {squared_norm(b - a), squared_norm(c - b), squared_norm(a - c)};
  }

  /// Returns the height over the longest edge, divided by that edge. It has the sign of the area.
  [[nodiscard]] double quality() const {
    return 2.0 * signed_area() / std::ranges::max(squared_edges());
  }

  [[nodiscard]] BoundingBox box() const {
    return {{std::min(std::min(a.x, b.x), c.x), std::min(std::min(a.y, b.y), c.y), 0.0},
            {std::max(std::max(a.x, b.x), c.x), std::max(std::max(a.y, b.y), c.y), 0.0}};
  }
};

/// The node indices of a triangle.
using Corners = std::array<std::size_t, 3>;

inline std::size_t triangle_count(const MemberView& mesh) { return mesh.cells.size() / 3; }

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

/// Returns the node indices of a triangle in counterclockwise order.
inline Corners counterclockwise_corners(const MemberView& mesh, std::size_t cell) {
  Corners corners = corners_of(mesh.cells, cell);
  if (triangle_of(mesh.nodes, corners).signed_area() < 0.0) std::swap(corners[1], corners[2]);
  return corners;
}

}  // namespace ammenkf::detail
