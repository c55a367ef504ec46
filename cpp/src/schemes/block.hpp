#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "schemes/tiles.hpp"

namespace ammenkf::detail {

/// A matrix of the same fields at the same points for every member. It is updated in place.
class Block final : public Tiles {
 public:
  /// The rows start unset.
  Block(Layout layout, std::size_t members, std::vector<double> locations, std::size_t dimension,
        Returned returned);

  [[nodiscard]] const Layout& layout() const { return layout_; }
  [[nodiscard]] std::size_t points() const { return points_; }
  [[nodiscard]] std::span<const double> locations() const { return locations_; }

  /// Puts the points elsewhere, which may be in another dimension.
  void relocate(std::vector<double> locations, std::size_t dimension) {
    locations_ = std::move(locations);
    dimension_ = dimension;
  }

  /// A member's (width, points) values, and once the tiles are stored, what is returned to it.
  [[nodiscard]] std::span<double> row(std::size_t member);
  [[nodiscard]] std::span<const double> row(std::size_t member) const;

  /// The ensemble mean, (width, points).
  [[nodiscard]] std::vector<double> mean() const;

  /// In order.
  [[nodiscard]] std::span<const std::uint32_t> abandoned() const { return abandoned_; }

  /// Once the rows are set: the points that each member does not cover, and was extended to.
  /// A point that none covers is abandoned.
  void set_gaps(std::span<const std::vector<std::uint32_t>> gaps);

  /// Once the rows are set: takes points, which are in order, out of the update. They return NaN.
  void abandon(std::span<const std::uint32_t> points);

  [[nodiscard]] std::size_t count() const override;
  [[nodiscard]] Tile gather(std::size_t tile) const override;
  void store(std::size_t tile, const Batch& batch, std::span<const double> update) override;

 private:
  [[nodiscard]] std::span<const std::uint32_t> abandoned_in(std::size_t tile) const;

  Layout layout_;
  std::size_t members_;
  std::size_t dimension_;
  std::size_t points_;
  Returned returned_;
  std::size_t uncovered_ = 0;
  std::vector<std::uint32_t> abandoned_;
  std::vector<double> locations_;
  Scratch values_;
};

}  // namespace ammenkf::detail
