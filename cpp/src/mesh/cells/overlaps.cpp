// To intersect two cells, both are cut into simplices, and each simplex of the source cell is
// clipped to each simplex of the target cell. The sizes have signs, so neither cell need be convex.

#include "mesh/cells/overlaps.hpp"

#include "mesh/cells/elements.hpp"
#include "support/parallel.hpp"

namespace ammenkf::detail {
namespace {

/// A point's weights for the corners of the clipping simplex. Inside that simplex, none is
/// negative.
using Barycentric = std::array<double, 4>;

/// The corners of a simplex that is being clipped.
using Fragment = std::array<Barycentric, 4>;

/// One simplex of the target cell, to which other simplices are clipped.
class Clipper {
 public:
  Clipper(const Cell& cell, const Space& space, const CornerSet& simplex)
      : cell_(&cell),
        radius_(space.radius()),
        count_(simplex.count),
        corners_(corners_of(cell, simplex)),
        element_(std::span(corners_).first(count_)),
        flat_size_(cell.size(simplex)) {}

  /// The signed size in the cell's local coordinates.
  [[nodiscard]] double flat_size() const { return flat_size_; }

  /// The true size, without a sign. It differs from the flat size on a sphere.
  [[nodiscard]] double size() const {
    return true_size({{{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}, {0, 0, 0, 1}}},
                     std::abs(flat_size_));
  }

  [[nodiscard]] Barycentric weights_at(const Coordinates& point) const {
    const auto [s, t, u] = element_.find(point).coordinates;
    return {1.0 - s - t - u, s, t, u};
  }

  /// Whether all the points lie on or outside one side of the simplex.
  [[nodiscard]] bool excludes(std::span<const Barycentric> points) const {
    for (std::size_t side = 0; side < count_; ++side) {
      if (std::ranges::none_of(points, [&](const Barycentric& p) { return p[side] > kOnSide; }))
        return true;
    }
    return false;
  }

  /// Returns the true size of the part of a fragment that is inside. An edge that crosses a side is
  /// split there, which makes two fragments whose flat sizes are in the ratio of the edge's parts.
  // NOLINTNEXTLINE(misc-no-recursion): a few times for each side
  [[nodiscard]] double size_inside(const Fragment& fragment, double fragment_flat_size) const {
    const auto points = std::span(fragment).first(count_);
    if (excludes(points)) return 0.0;
    for (std::size_t side = 0; side < count_; ++side) {
      const auto [outer, inner] =
          std::ranges::minmax_element(points, {}, [&](const Barycentric& p) { return p[side]; });
      if ((*outer)[side] >= -kOnSide) continue;
      const double fraction = (*inner)[side] / ((*inner)[side] - (*outer)[side]);
      Barycentric crossing{};
      for (std::size_t k = 0; k < count_; ++k)
        crossing[k] = (*inner)[k] + fraction * ((*outer)[k] - (*inner)[k]);
      crossing[side] = 0.0;
      Fragment inner_part = fragment;
      Fragment outer_part = fragment;
      inner_part[static_cast<std::size_t>(outer - points.begin())] = crossing;
      outer_part[static_cast<std::size_t>(inner - points.begin())] = crossing;
      return size_inside(inner_part, fraction * fragment_flat_size) +
             size_inside(outer_part, (1.0 - fraction) * fragment_flat_size);
    }
    return true_size(fragment, fragment_flat_size);
  }

 private:
  /// A smaller weight is only rounding, and its point counts as lying on the side.
  static constexpr double kOnSide = 1e-13;

  static std::array<Coordinates, 4> corners_of(const Cell& cell, const CornerSet& simplex) {
    std::array<Coordinates, 4> corners{};
    for (std::size_t k = 0; k < simplex.count; ++k) corners[k] = cell.corners()[simplex.corners[k]];
    return corners;
  }

  [[nodiscard]] double true_size(const Fragment& fragment, double fragment_flat_size) const {
    if (radius_ == 0.0) return fragment_flat_size;
    const auto direction = [&](const Barycentric& w) {
      return unit(cell_->global(w[0] * corners_[0] + w[1] * corners_[1] + w[2] * corners_[2]));
    };
    return radius_ * radius_ *
           std::abs(signed_spherical_area(direction(fragment[0]), direction(fragment[1]),
                                          direction(fragment[2])));
  }

  const Cell* cell_;
  double radius_;  ///< zero in flat space
  std::size_t count_;
  std::array<Coordinates, 4> corners_;
  Simplex element_;
  double flat_size_;
};

class CellOverlaps final : public Overlaps {
 public:
  CellOverlaps(const MemberView& mesh, const PeriodicBoxTree& index)
      : mesh_(mesh), index_(index), space_(index.space()) {}

  Cut of(const MemberView& target, std::size_t target_cell) override {
    // These fractions of the target cell count as rounding: in one simplex, in the overlap with one
    // source cell, and in the sum of all overlaps. They grow, as errors add up at each level.
    constexpr double kEmptySimplex = 1e-12;
    constexpr double kEmptyOverlap = 1e-11;
    constexpr double kUncovered = 1e-8;

    if (++calls_ % 1024 == 0) poll();
    const Cell cell(target, space_, target_cell);
    const double sign = std::copysign(1.0, cell.size());
    clippers_.clear();
    double cell_size = 0.0;
    for (const CornerSet& simplex : cell.simplices(simplex_storage_)) {
      if (std::abs(cell.size(simplex)) <= kEmptySimplex * std::abs(cell.size())) continue;
      const Clipper& clipper = clippers_.emplace_back(cell, space_, simplex);
      cell_size += sign * std::copysign(clipper.size(), clipper.flat_size());
    }
    pieces_.clear();
    double covered = 0.0;
    index_.all_near(cell.box(), candidates_);
    for (const std::uint32_t source : candidates_) {
      const double size = sign * shared_size(cell, Cell(mesh_, space_, source));
      if (!(size > kEmptyOverlap * cell_size)) continue;
      pieces_.push_back({source, size});
      covered += size;
    }
    return {pieces_, !pieces_.empty() && cell_size - covered < kUncovered * cell_size};
  }

 private:
  /// Returns the size of the intersection, with the sign of the target cell's size.
  double shared_size(const Cell& target, const Cell& source) {
    // The source's corners are converted to the target's local coordinates. In flat space they all
    // get one shift, so that a periodic seam cannot tear the cell apart.
    const std::size_t count = source.corners().size();
    const Coordinates shift =
        target.middle() - source.middle() +
        space_.offset(target.global(target.middle()), source.global(source.middle()));
    for (std::size_t k = 0; k < count; ++k) {
      const Coordinates& corner = source.corners()[k];
      corners_[k] = space_.is_sphere() ? target.local(source.global(corner)) : corner + shift;
      if (!is_finite(corners_[k])) return 0.0;
    }
    const std::span<const CornerSet> simplices = source.simplices(simplex_storage_);
    double total = 0.0;
    for (const Clipper& clipper : clippers_) {
      for (std::size_t k = 0; k < count; ++k) weights_[k] = clipper.weights_at(corners_[k]);
      if (clipper.excludes(std::span(weights_).first(count))) continue;
      for (const CornerSet& simplex : simplices) {
        Fragment fragment{};
        for (std::size_t k = 0; k < simplex.count; ++k) fragment[k] = weights_[simplex.corners[k]];
        const double size = source.size(simplex);
        total += std::copysign(clipper.size_inside(fragment, std::abs(size)),
                               size * clipper.flat_size());
      }
    }
    return total != 0.0 && source.size() < 0.0 ? -total : total;
  }

  const MemberView& mesh_;
  const PeriodicBoxTree& index_;
  const Space& space_;
  std::uint32_t calls_ = 0;

  // Scratch space.
  std::vector<std::uint32_t> candidates_;
  std::vector<Clipper> clippers_;
  std::vector<Piece> pieces_;
  SimplexStorage simplex_storage_{};
  std::array<Coordinates, kMaxCorners> corners_{};
  std::array<Barycentric, kMaxCorners> weights_{};
};

}  // namespace

std::unique_ptr<Overlaps> cell_overlaps(const MemberView& mesh, const PeriodicBoxTree& index) {
  return std::make_unique<CellOverlaps>(mesh, index);
}

}  // namespace ammenkf::detail
