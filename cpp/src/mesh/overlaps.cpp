#include "mesh/overlaps.hpp"

#include <limits>

namespace ammenkf::detail {
namespace {

using Polygon = Overlaps::Polygon;

/// Keeps the part of a polygon where `height` is positive. Returns its count of corners.
template <class Height>
std::size_t cut(const Polygon& in, std::size_t count, Height height, Polygon& out) {
  if (count == 0) return 0;
  std::size_t kept = 0;
  Point previous = in[count - 1];
  double before = height(previous);
  for (std::size_t i = 0; i < count; ++i) {
    const double now = height(in[i]);
    if ((now > 0.0) != (before > 0.0)) {
      out[kept++] = previous + before / (before - now) * (in[i] - previous);
    }
    if (now > 0.0) out[kept++] = in[i];
    previous = in[i];
    before = now;
  }
  return kept;
}

/// The fraction of the triangle (0, 0), (1, 0), (0, 1) that another covers.
double unit_overlap(Point a, Point b, Point c, Polygon& first, Polygon& second) {
  if (std::max({a.x, b.x, c.x}) <= 0.0 || std::max({a.y, b.y, c.y}) <= 0.0 ||
      std::min({a.x + a.y, b.x + b.y, c.x + c.y}) >= 1.0) {
    return 0.0;
  }
  first[0] = a;
  first[1] = b;
  first[2] = c;
  std::size_t count = cut(first, 3, [](Point p) { return p.x; }, second);
  count = cut(second, count, [](Point p) { return p.y; }, first);
  count = cut(first, count, [](Point p) { return 1.0 - p.x - p.y; }, second);
  double twice = 0.0;
  for (std::size_t i = 2; i < count; ++i) {
    twice += cross(second[i - 1] - second[0], second[i] - second[0]);
  }
  return std::abs(twice);
}

}  // namespace

std::span<const Overlaps::Piece> Overlaps::of(const Triangle& triangle) {
  pieces_.clear();
  ++call_;
  const double area = triangle.area();
  if (area == 0.0) return {};
  // In the triangle's own barycentric coordinates, each cut is against a coordinate.
  const double inverse = 0.5 / triangle.signed_area();
  const Point to_b = inverse * (triangle.b - triangle.a);
  const Point to_c = inverse * (triangle.c - triangle.a);
  const auto local = [&](Point p) {
    return Point{cross(p - triangle.a, to_c), cross(to_b, p - triangle.a)};
  };
  mesh_.grid().near(triangle.box(), [&](BoxGrid::Items cells) {
    for (const std::uint32_t cell : cells) {
      if (seen_[cell] == call_) continue;
      seen_[cell] = call_;
      const Triangle other = triangle_of(mesh_.mesh(), cell);
      const double fraction =
          unit_overlap(local(other.a), local(other.b), local(other.c), first_, second_);
      if (fraction > 1e-15) pieces_.push_back({cell, fraction * area});
    }
  });
  return pieces_;
}

double mean_over(std::span<const Overlaps::Piece> pieces, Column values) {
  if (pieces.empty()) return std::numeric_limits<double>::quiet_NaN();
  const double base = values[pieces.front().cell];
  double total = 0.0;
  double area = 0.0;
  for (const Overlaps::Piece& piece : pieces) {
    total += piece.area * (values[piece.cell] - base);
    area += piece.area;
  }
  return base + total / area;
}

}  // namespace ammenkf::detail
