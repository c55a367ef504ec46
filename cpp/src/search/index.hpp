#pragma once

#include "geometry/space.hpp"
#include "search/box_tree.hpp"
#include "support/callback.hpp"

namespace ammenkf::detail {

/// A BoxTree in a space that may wrap around. Items and points may be in any period, and a search
/// may visit an item more than once, through different periodic images.
class PeriodicBoxTree {
 public:
  /// There must be at least one item. The items must lie in or near `extent`.
  PeriodicBoxTree(std::size_t count, const Space& space, BoundingBox extent,
                  Callback<BoundingBox(std::size_t)> box_of_item,
                  std::span<const std::uint32_t> order = {});

  [[nodiscard]] const Space& space() const { return space_; }
  [[nodiscard]] std::span<const std::uint32_t> order() const { return tree_.order(); }

  /// As `BoxTree::any_near`, over all periodic images.
  template <class Visit>
  [[nodiscard]] bool any_near(const BoundingBox& box, Visit visit) const {
    if (!space_.wraps()) return tree_.any_near(box, visit);
    bool found = false;
    const BoundingBox query = wrapped_box(box);
    space_.for_each_image(query, whole_, [&](const Coordinates& shift) {
      found = found || tree_.any_near(shifted(query, shift), visit);
    });
    return found;
  }

  /// Sets `found` to the items whose boxes meet `box`, once each.
  void all_near(const BoundingBox& box, std::vector<std::uint32_t>& found) const;

  /// As `BoxTree::search_nearest`, over all periodic images.
  void search_nearest(const Coordinates& point, double squared_reach,
                      Callback<double(std::uint32_t)> visit) const;

 private:
  /// Along each periodic axis, moves a box so that it starts in the domain, cuts it to one period,
  /// and widens it by the rounding error of that move.
  [[nodiscard]] BoundingBox wrapped_box(BoundingBox box) const;

  /// Returns an item's wrapped box, and grows `whole_` around it. This runs while `tree_` is built,
  /// so `tree_` must be the last member.
  BoundingBox wrap_and_include(const BoundingBox& box);

  Space space_;
  BoundingBox whole_;  ///< around the items' wrapped boxes, if the space wraps
  BoxTree tree_;
};

/// Finds the points that are nearest to a place.
class PointIndex {
 public:
  struct Found {
    double squared_distance;
    std::uint32_t point;

    auto operator<=>(const Found&) const = default;
  };

  /// `points` is (points, dimension), is not empty, and must outlive the index.
  PointIndex(std::span<const double> points, const Space& space);

  [[nodiscard]] std::span<const std::uint32_t> order() const { return index_.order(); }

  /// Sets `found` to the `count` nearest points, or to all if there are fewer, the nearest first.
  void nearest(const Coordinates& place, std::size_t count, std::vector<Found>& found) const;

  /// Sets `found` to the points within `reach` along each axis, and perhaps a few just beyond.
  void all_near(const Coordinates& place, double reach, std::vector<std::uint32_t>& found) const {
    index_.all_near(BoundingBox{place, place}.widened(reach), found);
  }

 private:
  std::span<const double> points_;
  PeriodicBoxTree index_;
};

}  // namespace ammenkf::detail
