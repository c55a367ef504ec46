// Both cells are cut into simplices, and each of one's is clipped to each of the other's. Their
// sizes have signs, so neither cell need be convex.

#include "mesh/cells/overlaps.hpp"

#include "mesh/cells/elements.hpp"
#include "support/parallel.hpp"

namespace ammenkf::detail {
namespace {

/// A point's weights for the corners of the clipping simplex. Inside that, none is negative.
using Barycentric = std::array<double, 4>;
using Clipped = std::array<Barycentric, 4>;

class Clipper {
 public:
  Clipper(const Cell& cell, const Space& space, const Part& simplex)
      : cell_(&cell),
        radius_(space.radius()),
        count_(simplex.count),
        corners_(corners_of(cell, simplex)),
        element_(std::span(corners_).first(count_)),
        size_(cell.size(simplex)) {}

  /// Signed, and in the cell's coordinates.
  [[nodiscard]] double flat_size() const { return size_; }

  [[nodiscard]] double size() const {
    return size_of({{{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}, {0, 0, 0, 1}}}, std::abs(size_));
  }

  [[nodiscard]] Barycentric weights_at(const Coordinates& point) const {
    const Coordinates at = element_.find(point).at;
    return {1.0 - at[0] - at[1] - at[2], at[0], at[1], at[2]};
  }

  /// Whether one side has all these points outside.
  [[nodiscard]] bool excludes(std::span<const Barycentric> points) const {
    for (std::size_t side = 0; side < count_; ++side) {
      if (std::ranges::none_of(points, [&](const Barycentric& p) { return p[side] > kOnSide; }))
        return true;
    }
    return false;
  }

  /// The size of what is inside, of a simplex that has this flat size. An edge that crosses a side
  /// is split there, which makes two simplices.
  // NOLINTNEXTLINE(misc-no-recursion): a few times for each side
  [[nodiscard]] double inside(const Clipped& piece, double flat) const {
    const auto points = std::span(piece).first(count_);
    if (excludes(points)) return 0.0;
    for (std::size_t side = 0; side < count_; ++side) {
      const auto [out, in] =
          std::ranges::minmax_element(points, {}, [&](const Barycentric& p) { return p[side]; });
      if ((*out)[side] >= -kOnSide) continue;
      const double along = (*in)[side] / ((*in)[side] - (*out)[side]);
      Barycentric cut{};
      for (std::size_t k = 0; k < count_; ++k) cut[k] = (*in)[k] + along * ((*out)[k] - (*in)[k]);
      cut[side] = 0.0;
      Clipped near = piece;
      Clipped far = piece;
      near[static_cast<std::size_t>(out - points.begin())] = cut;
      far[static_cast<std::size_t>(in - points.begin())] = cut;
      return inside(near, along * flat) + inside(far, (1.0 - along) * flat);
    }
    return size_of(piece, flat);
  }

 private:
  static constexpr double kOnSide = 1e-13;

  static std::array<Coordinates, 4> corners_of(const Cell& cell, const Part& simplex) {
    std::array<Coordinates, 4> corners{};
    for (std::size_t k = 0; k < simplex.count; ++k) corners[k] = cell.corners()[simplex.at[k]];
    return corners;
  }

  [[nodiscard]] double size_of(const Clipped& piece, double flat) const {
    if (radius_ == 0.0) return flat;
    const auto direction = [&](const Barycentric& w) {
      return unit(cell_->global(w[0] * corners_[0] + w[1] * corners_[1] + w[2] * corners_[2]));
    };
    return radius_ * radius_ *
           spherical_area(direction(piece[0]), direction(piece[1]), direction(piece[2]));
  }

  const Cell* cell_;
  double radius_;
  std::size_t count_;
  std::array<Coordinates, 4> corners_;
  Simplex element_;
  double size_;
};

class CellOverlaps final : public Overlaps {
 public:
  CellOverlaps(const MemberView& mesh, const Index& cells)
      : mesh_(mesh), cells_(cells), space_(cells.space()) {}

  Cut of(const MemberView& other, std::size_t index) override {
    if (++calls_ % 1024 == 0) poll();
    const Cell cell(other, space_, index);
    const double sign = std::copysign(1.0, cell.size());
    clippers_.clear();
    double whole = 0.0;
    for (const Part& simplex : cell.simplices(room_)) {
      if (std::abs(cell.size(simplex)) <= 1e-12 * std::abs(cell.size())) continue;
      const Clipper& clipper = clippers_.emplace_back(cell, space_, simplex);
      whole += sign * std::copysign(clipper.size(), clipper.flat_size());
    }
    pieces_.clear();
    double found = 0.0;
    cells_.all_near(cell.box(), near_);
    for (const std::uint32_t own : near_) {
      const double size = sign * shared_with(cell, Cell(mesh_, space_, own));
      if (!(size > 1e-11 * whole)) continue;
      pieces_.push_back({own, size});
      found += size;
    }
    return {pieces_, !pieces_.empty() && whole - found < 1e-8 * whole};
  }

 private:
  /// It has the sign of the first cell's size.
  double shared_with(const Cell& cell, const Cell& own) {
    const std::size_t count = own.corners().size();
    const Coordinates shift = cell.middle() - own.middle() +
                              space_.offset(cell.global(cell.middle()), own.global(own.middle()));
    for (std::size_t k = 0; k < count; ++k) {
      corners_[k] =
          space_.is_sphere() ? cell.local(own.global(own.corners()[k])) : own.corners()[k] + shift;
      if (!is_finite(corners_[k])) return 0.0;
    }
    const std::span<const Part> simplices = own.simplices(room_);
    double total = 0.0;
    for (const Clipper& clipper : clippers_) {
      for (std::size_t k = 0; k < count; ++k) weights_[k] = clipper.weights_at(corners_[k]);
      if (clipper.excludes(std::span(weights_).first(count))) continue;
      for (const Part& simplex : simplices) {
        Clipped piece{};
        for (std::size_t k = 0; k < simplex.count; ++k) piece[k] = weights_[simplex.at[k]];
        const double size = own.size(simplex);
        total += std::copysign(clipper.inside(piece, std::abs(size)), size * clipper.flat_size());
      }
    }
    return total != 0.0 && own.size() < 0.0 ? -total : total;
  }

  const MemberView& mesh_;
  const Index& cells_;
  const Space& space_;
  std::uint32_t calls_ = 0;
  std::vector<std::uint32_t> near_;
  std::vector<Clipper> clippers_;
  std::vector<Piece> pieces_;
  std::array<Part, kMostCorners> room_{};
  std::array<Coordinates, kMostCorners> corners_{};
  std::array<Barycentric, kMostCorners> weights_{};
};

}  // namespace

std::unique_ptr<Overlaps> cell_overlaps(const MemberView& mesh, const Index& cells) {
  return std::make_unique<CellOverlaps>(mesh, cells);
}

}  // namespace ammenkf::detail
