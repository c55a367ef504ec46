#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "geometry/bounding_box.hpp"
#include "support/callback.hpp"

namespace ammenkf::detail {

/// A packed Hilbert R-tree, which finds the items near a place by their boxes. The items are
/// grouped in their order along a Hilbert curve, and so are the groups, level by level. A search is
/// therefore as quick on a graded mesh as on an even one.
///
/// Boxes are kept in single precision, relative to the box around them all. Rounding keeps the
/// order of coordinates, so a search may find an item too many, but never misses one.
class BoxTree {
 public:
  /// There must be at least one item, and `whole` must hold them all. If `order` is given, the
  /// items are grouped in that order in place of the Hilbert curve's.
  BoxTree(std::size_t count, std::size_t dimension, const BoundingBox& whole,
          Callback<BoundingBox(std::size_t)> box_of_item,
          std::span<const std::uint32_t> order = {});

  /// The items in the tree's order, in which neighbors in space are mostly close together.
  [[nodiscard]] std::span<const std::uint32_t> order() const { return items_; }

  /// Calls `visit(item)` for each item whose box meets `box`, until a call returns true, and
  /// returns whether one did. Every search visits items in the tree's order.
  template <class Visit>
  [[nodiscard]] bool any_near(const BoundingBox& box, Visit visit) const {
    const Query query = query_of(box);
    // The walk is depth first. On each level, a mask has a bit for each box that is still to visit.
    std::array<unsigned, kMostLevels> pending{};
    std::size_t level = levels_.size() - 1;
    std::size_t group = 0;
    for (unsigned mask = overlap_mask(level, group, query);;) {
      if (mask == 0) {
        if (++level == levels_.size()) return false;
        group /= kFanOut;
        mask = pending[level];
        continue;
      }
      const std::size_t child = group * kFanOut + static_cast<std::size_t>(std::countr_zero(mask));
      mask &= mask - 1;
      if (level > 0) {
        pending[level--] = mask;
        group = child;
        mask = overlap_mask(level, group, query);
      } else if (visit(items_[child])) {
        return true;
      }
    }
  }

  /// Calls `visit(item)` for every item whose box meets `box`.
  template <class Visit>
  void for_each_near(const BoundingBox& box, Visit visit) const {
    static_cast<void>(any_near(box, [&](std::uint32_t item) {
      visit(item);
      return false;
    }));
  }

  /// Sets `found` to the items whose boxes meet `box`, in the tree's order.
  void all_near(const BoundingBox& box, std::vector<std::uint32_t>& found) const;

  /// Calls `visit(item)` for the items whose boxes are within reach of a point, mostly the nearer
  /// ones first. Each call returns the squared reach for the rest of the search.
  void search_nearest(const Coordinates& point, double squared_reach,
                      Callback<double(std::uint32_t)> visit) const;

 private:
  /// The boxes in a group. With eight, a group's bounds along one axis fill one cache line.
  static constexpr std::size_t kFanOut = 8;
  /// Items have 32-bit numbers, and 8¹¹ is over 2³².
  static constexpr std::size_t kMostLevels = 12;
  /// Scaled coordinates are clamped to this, so that sums of their squares fit in a float.
  static constexpr double kLargestScaled = 1e18;
  using Lanes [[gnu::vector_size(16)]] = float;
  using Bits [[gnu::vector_size(16)]] = int;

  /// The bounds of a group's boxes along one axis. An unused slot holds NaN, which meets nothing.
  struct alignas(64) GroupBounds {
    std::array<float, kFanOut> low;
    std::array<float, kFanOut> high;
  };

  struct Query {
    std::array<float, kMostAxes> low;
    std::array<float, kMostAxes> high;
  };

  [[nodiscard]] float scaled(double x, std::size_t axis) const {
    return static_cast<float>(
        std::clamp((x - origin_[axis]) * scale_, -kLargestScaled, kLargestScaled));
  }

  [[nodiscard]] Query query_of(const BoundingBox& box) const {
    Query query{};
    for (std::size_t axis = 0; axis < dimension_; ++axis) {
      query.low[axis] = scaled(box.low[axis], axis);
      query.high[axis] = scaled(box.high[axis], axis);
    }
    return query;
  }

  /// Returns a mask with a bit set for each box of the group that meets the query.
  [[nodiscard]] unsigned overlap_mask(std::size_t level, std::size_t group,
                                      const Query& query) const {
    Bits first{1, 2, 4, 8};
    Bits second{16, 32, 64, 128};
    const GroupBounds* bounds = &levels_[level][group * dimension_];
    for (std::size_t axis = 0; axis < dimension_; ++axis) {
      const auto low = std::bit_cast<Halves>(bounds[axis].low);
      const auto high = std::bit_cast<Halves>(bounds[axis].high);
      first &= (low.first <= query.high[axis]) & (high.first >= query.low[axis]);
      second &= (low.second <= query.high[axis]) & (high.second >= query.low[axis]);
    }
    // Each lane holds its own bits or none, so the mask is the union of the four lanes.
    const auto pairs = std::bit_cast<std::array<std::uint64_t, 2>>(first | second);
    return static_cast<unsigned>((pairs[0] | pairs[1]) | (pairs[0] | pairs[1]) >> 32U);
  }

  struct Halves {
    Lanes first;
    Lanes second;
  };

  /// Adds a level with room for so many boxes, all unused.
  void add_level(std::size_t boxes);
  /// Adds a level with a box around each group of the level that is on top so far.
  void add_parent_level();

  std::size_t dimension_;
  Coordinates origin_;
  double scale_;
  std::vector<std::uint32_t> items_;
  std::vector<std::vector<GroupBounds>> levels_;  ///< each (groups, dimension), leaves first
};

}  // namespace ammenkf::detail
