#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "geometry/plane.hpp"

namespace ammenkf::detail {

struct Box {
  Point low{BoundingBox::kFar, BoundingBox::kFar};
  Point high = -1.0 * low;

  void include(Point p) {
    low = {std::min(low.x, p.x), std::min(low.y, p.y)};
    high = {std::max(high.x, p.x), std::max(high.y, p.y)};
  }
};

inline Box flat(const BoundingBox& box) {
  return {{box.low[0], box.low[1]}, {box.high[0], box.high[1]}};
}

/// Finds the boxes near a place. It is a uniform grid in which a crowded bin holds a finer grid,
/// so it is as quick as a flat one on even meshes and stays quick on graded ones.
class BoxGrid {
 public:
  using Items = std::span<const std::uint32_t>;

  /// A grid of no boxes may not be searched.
  BoxGrid(std::size_t count, const std::function<Box(std::size_t)>& box_of_item);

  /// Includes every box that holds the point.
  [[nodiscard]] Items near(Point point) const;

  /// Calls `visit(items)` until it has seen every box that meets `box`, some more than once.
  template <class Visit>
  void near(const Box& box, Visit visit) const {
    visit_level(levels_.front(), box, visit);
  }

 private:
  struct Range {
    std::size_t left, right, bottom, top;  ///< inclusive
  };

  struct Level {
    Box box;
    Point bins_per_length;
    std::size_t columns = 1;
    std::size_t rows = 1;
    std::vector<std::uint32_t> starts;  ///< of each bin in `items`, and one past the last
    std::vector<std::uint32_t> items;
    std::vector<std::uint32_t> finer;  ///< each bin's level, or zero; empty if none has one

    [[nodiscard]] std::size_t column_of(double x) const {
      return bin((x - box.low.x) * bins_per_length.x, columns);
    }
    [[nodiscard]] std::size_t row_of(double y) const {
      return bin((y - box.low.y) * bins_per_length.y, rows);
    }
    [[nodiscard]] Range range_of(const Box& of) const {
      return {column_of(of.low.x), column_of(of.high.x), row_of(of.low.y), row_of(of.high.y)};
    }
    [[nodiscard]] Items items_in(std::size_t at) const {
      return Items(items).subspan(starts[at], starts[at + 1] - starts[at]);
    }
    [[nodiscard]] std::size_t finer_than(std::size_t at) const {
      return finer.empty() ? 0 : finer[at];
    }
    static std::size_t bin(double coordinate, std::size_t bins) {
      return static_cast<std::uint32_t>(std::clamp(coordinate, 0.0, static_cast<double>(bins - 1)));
    }
  };

  static Level build(Items items, std::span<const Box> boxes, const Box& within);

  template <class Visit>
  // NOLINTNEXTLINE(misc-no-recursion): as deep as the levels, which are few
  void visit_level(const Level& level, const Box& box, Visit& visit) const {
    const Range range = level.range_of(box);
    for (std::size_t row = range.bottom; row <= range.top; ++row) {
      for (std::size_t column = range.left; column <= range.right; ++column) {
        const std::size_t at = row * level.columns + column;
        if (const std::size_t finer = level.finer_than(at); finer != 0) {
          visit_level(levels_[finer], box, visit);
        } else {
          visit(level.items_in(at));
        }
      }
    }
  }

  std::vector<Level> levels_;
};

}  // namespace ammenkf::detail
