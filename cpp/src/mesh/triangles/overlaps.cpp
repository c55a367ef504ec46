#include "mesh/triangles/overlaps.hpp"

#include <limits>
#include <vector>

#include "mesh/triangles/triangle.hpp"
#include "support/parallel.hpp"

namespace ammenkf::detail {
namespace {

// Which way triangles cross is a toss of a coin, so nothing here branches on it.

double within_unit(double x) { return std::min(std::max(x, 0.0), 1.0); }

/// Twice the mean of the positive part of a line that runs from a to b.
double positive_part(double a, double b) {
  const double size = std::abs(a) + std::abs(b);
  const double above = 0.5 * (size + (a + b));
  return above * above / (size + std::numeric_limits<double>::min());
}

/// Twice the signed area of the triangle (0, 0), (1, 0), (0, 1) that lies under an edge.
inline double area_under(Point from, Point to) {
  const double left = within_unit(from.x);
  const double right = within_unit(to.x);
  const double run = to.x - from.x;
  const double slope = (to.y - from.y) / (run + std::copysign(1e-100, run));
  const double at_left = from.y + (left - from.x) * slope;
  const double at_right = to.y + (right - to.x) * slope;
  return (right - left) * (positive_part(at_left, at_right) -
                           positive_part(at_left - (1.0 - left), at_right - (1.0 - right)));
}

class TriangleOverlaps final : public Overlaps {
 public:
  TriangleOverlaps(const MemberView& mesh, const BoxTree& cells, double slack)
      : mesh_(mesh), cells_(cells), slack_(slack) {}

  Cut of(const MemberView& other, std::size_t cell) override {
    const Triangle triangle = triangle_of(other, cell);
    const std::span<const Piece> pieces = pieces_of(triangle);
    double found = 0.0;
    for (const Piece& piece : pieces) found += piece.size;
    return {pieces, triangle.area() - found < 1e-9 * found + slack_ * std::sqrt(found)};
  }

 private:
  std::span<const Piece> pieces_of(const Triangle& triangle);

  const MemberView& mesh_;
  const BoxTree& cells_;
  double slack_;
  std::vector<std::uint32_t> near_;
  std::uint32_t call_ = 0;
  std::vector<Piece> pieces_;
  std::vector<Triangle> others_;
};

std::span<const Overlaps::Piece> TriangleOverlaps::pieces_of(const Triangle& triangle) {
  const double area = triangle.area();
  if (area == 0.0) return {};
  if (++call_ % 16384 == 0) poll();
  cells_.all_near(triangle.box(), near_);
  std::size_t count = near_.size();
  if (pieces_.size() < count) pieces_.resize(count);

  // In its own barycentric coordinates, the triangle is the unit one.
  const double inverse = 0.5 / triangle.signed_area();
  const Point to_b = inverse * (triangle.b - triangle.a);
  const Point to_c = inverse * (triangle.c - triangle.a);
  const auto local = [&](Point p) {
    return Point{cross(p - triangle.a, to_c), cross(to_b, p - triangle.a)};
  };
  others_.resize(pieces_.size());
  std::size_t near = 0;
  for (std::size_t i = 0; i < count; ++i) {
    const Triangle other = triangle_of(mesh_, near_[i]);
    const auto [a, b, c] = others_[near] = {local(other.a), local(other.b), local(other.c)};
    pieces_[near].cell = near_[i];
    const double reach =
        std::min(std::min(std::max(std::max(a.x, b.x), c.x), std::max(std::max(a.y, b.y), c.y)),
                 1.0 - std::min(std::min(a.x + a.y, b.x + b.y), c.x + c.y));
    near += reach > 0.0 ? 1U : 0U;
  }

  count = 0;
  for (std::size_t i = 0; i < near; ++i) {
    const auto [a, b, c] = others_[i];
    const double fraction = std::abs(area_under(a, b) + area_under(b, c) + area_under(c, a));
    const double rounding = 4e-15 * (1.0 + std::abs(a.y) + std::abs(b.y) + std::abs(c.y));
    pieces_[count] = {pieces_[i].cell, fraction * area};
    count += fraction > rounding ? 1U : 0U;
  }
  return std::span(pieces_).first(count);
}

}  // namespace

std::unique_ptr<Overlaps> triangle_overlaps(const MemberView& mesh, const BoxTree& cells,
                                            double slack) {
  return std::make_unique<TriangleOverlaps>(mesh, cells, slack);
}

}  // namespace ammenkf::detail
