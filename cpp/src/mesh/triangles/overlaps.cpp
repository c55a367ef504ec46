// An affine map takes the target triangle to the unit triangle (0, 0), (1, 0), (0, 1). Its overlap
// with a source triangle is then the sum, over the source's three edges, of the signed area of the
// unit triangle that lies under the edge. A processor cannot predict how two triangles cross, so
// none of this branches.

#include "mesh/triangles/overlaps.hpp"

#include <limits>
#include <vector>

#include "mesh/triangles/triangle.hpp"
#include "support/parallel.hpp"

namespace ammenkf::detail {
namespace {

double clamp_to_unit(double x) { return std::min(std::max(x, 0.0), 1.0); }

/// Returns twice the mean of max(y, 0), where y runs linearly from a to b. In every case that is
/// (a⁺ + b⁺)² / (|a| + |b|), with a⁺ = max(a, 0).
double twice_mean_positive(double a, double b) {
  const double magnitudes = std::abs(a) + std::abs(b);
  const double positive_parts = 0.5 * (magnitudes + (a + b));
  return positive_parts * positive_parts / (magnitudes + std::numeric_limits<double>::min());
}

/// Returns twice the signed area of the unit triangle under an edge: 2 ∫ (y⁺ − (y − (1 − x))⁺) dx.
inline double twice_area_under(Point from, Point to) {
  // This keeps the slope of a vertical edge finite. Such an edge has no area under it.
  constexpr double kTinyRun = 1e-100;
  const double x_from = clamp_to_unit(from.x);
  const double x_to = clamp_to_unit(to.x);
  const double run = to.x - from.x;
  const double slope = (to.y - from.y) / (run + std::copysign(kTinyRun, run));
  const double y_from = from.y + (x_from - from.x) * slope;
  const double y_to = to.y + (x_to - to.x) * slope;
  return (x_to - x_from) * (twice_mean_positive(y_from, y_to) -
                            twice_mean_positive(y_from - (1.0 - x_from), y_to - (1.0 - x_to)));
}

class TriangleOverlaps final : public Overlaps {
 public:
  TriangleOverlaps(const MemberView& mesh, const BoxTree& tree, double slack)
      : mesh_(mesh), tree_(tree), slack_(slack) {}

  Cut of(const MemberView& target, std::size_t cell) override {
    // Rounding may leave this fraction of the area uncovered, and a strip as wide as the slack.
    constexpr double kUncovered = 1e-9;
    const Triangle triangle = triangle_of(target, cell);
    const std::span<const Piece> pieces = pieces_of(triangle);
    double covered = 0.0;
    for (const Piece& piece : pieces) covered += piece.size;
    return {pieces, triangle.area() - covered < kUncovered * covered + slack_ * std::sqrt(covered)};
  }

 private:
  std::span<const Piece> pieces_of(const Triangle& target);

  const MemberView& mesh_;
  const BoxTree& tree_;
  double slack_;
  std::uint32_t calls_ = 0;

  // Scratch space.
  std::vector<std::uint32_t> candidates_;
  std::vector<Piece> pieces_;
  std::vector<Triangle> mapped_;  ///< the source triangle of each piece, after the affine map
};

// Each loop writes every entry, and advances its count only past those that it keeps.
std::span<const Overlaps::Piece> TriangleOverlaps::pieces_of(const Triangle& target) {
  const double area = target.area();
  if (area == 0.0) return {};
  if (++calls_ % 16384 == 0) poll();
  tree_.all_near(target.box(), candidates_);
  if (pieces_.size() < candidates_.size()) pieces_.resize(candidates_.size());
  mapped_.resize(pieces_.size());

  const double inverse_determinant = 0.5 / target.signed_area();
  const Point to_b = inverse_determinant * (target.b - target.a);
  const Point to_c = inverse_determinant * (target.c - target.a);
  const auto map = [&](Point p) {
    return Point{cross(p - target.a, to_c), cross(to_b, p - target.a)};
  };
  std::size_t mapped_count = 0;
  for (const std::uint32_t cell : candidates_) {
    const Triangle source = triangle_of(mesh_, cell);
    const auto [a, b, c] = mapped_[mapped_count] = {map(source.a), map(source.b), map(source.c)};
    pieces_[mapped_count].cell = cell;
    // This is positive unless one side of the unit triangle has all three corners outside it.
    const double penetration =
        std::min(std::min(std::max(std::max(a.x, b.x), c.x), std::max(std::max(a.y, b.y), c.y)),
                 1.0 - std::min(std::min(a.x + a.y, b.x + b.y), c.x + c.y));
    mapped_count += penetration > 0.0 ? 1U : 0U;
  }

  std::size_t count = 0;
  for (std::size_t k = 0; k < mapped_count; ++k) {
    const auto [a, b, c] = mapped_[k];
    const double fraction =
        std::abs(twice_area_under(a, b) + twice_area_under(b, c) + twice_area_under(c, a));
    // The three terms cancel for triangles that only touch, but for some units of rounding in each.
    const double rounding = 4e-15 * (1.0 + std::abs(a.y) + std::abs(b.y) + std::abs(c.y));
    pieces_[count] = {pieces_[k].cell, fraction * area};
    count += fraction > rounding ? 1U : 0U;
  }
  return std::span(pieces_).first(count);
}

}  // namespace

std::unique_ptr<Overlaps> triangle_overlaps(const MemberView& mesh, const BoxTree& tree,
                                            double slack) {
  return std::make_unique<TriangleOverlaps>(mesh, tree, slack);
}

}  // namespace ammenkf::detail
