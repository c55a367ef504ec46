#include "search/box_tree.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "search/hilbert.hpp"
#include "support/array_view.hpp"

namespace ammenkf::detail {

namespace {

// Sizes are taken to be at least these, so that their reciprocals are finite as a double and as a
// float.
constexpr double kLeastTreeSize = 1e-300;
constexpr double kLeastSummedSize = 1e-20;

/// A bound on the relative error of a difference of two floats, with room to spare: 4 epsilon.
constexpr float kFloatRounding = 5e-7F;

}  // namespace

BoxTree::BoxTree(std::size_t count, std::size_t dimension, const BoundingBox& whole,
                 Callback<BoundingBox(std::size_t)> box_of_item,
                 std::span<const std::uint32_t> order)
    : dimension_(dimension),
      origin_(whole.low),
      scale_(1.0 / std::max(whole.size(whole.longest_axis()), kLeastTreeSize)) {
  std::vector<std::array<float, 2>> scaled_bounds(count * dimension);
  const auto item_bounds = shaped(scaled_bounds, count, dimension);
  Coordinates summed_sizes{};
  for (std::size_t i = 0; i < count; ++i) {
    const BoundingBox box = box_of_item(i);
    for (std::size_t axis = 0; axis < dimension; ++axis) {
      item_bounds(i, axis) = {scaled(box.low[axis], axis), scaled(box.high[axis], axis)};
      summed_sizes[axis] += box.size(axis) * scale_;
    }
  }
  // The centers are scaled so that the average box is a cube. Stretched meshes then pack as well as
  // others.
  std::vector<float> centers(scaled_bounds.size());
  for (std::size_t axis = 0; axis < dimension; ++axis) {
    const auto factor = static_cast<float>(1.0 / std::max(summed_sizes[axis], kLeastSummedSize));
    for (std::size_t k = axis; k < centers.size(); k += dimension)
      centers[k] = factor * (scaled_bounds[k][0] + scaled_bounds[k][1]);
  }
  items_ =
      order.empty() ? hilbert_order(centers, dimension) : std::vector(order.begin(), order.end());

  add_level(count);
  const auto leaves = shaped(levels_[0], levels_[0].size() / dimension, dimension);
  for (std::size_t i = 0; i < count; ++i) {
    for (std::size_t axis = 0; axis < dimension; ++axis) {
      GroupBounds& bounds = leaves(i / kFanOut, axis);
      bounds.low[i % kFanOut] = item_bounds(items_[i], axis)[0];
      bounds.high[i % kFanOut] = item_bounds(items_[i], axis)[1];
    }
  }
  while (levels_.back().size() > dimension) add_parent_level();
}

void BoxTree::add_parent_level() {
  const std::size_t groups = levels_.back().size() / dimension_;
  add_level(groups);
  const auto children = shaped(levels_[levels_.size() - 2], groups, dimension_);
  const auto parents = shaped(levels_.back(), levels_.back().size() / dimension_, dimension_);
  for (std::size_t group = 0; group < groups; ++group) {
    for (std::size_t axis = 0; axis < dimension_; ++axis) {
      const GroupBounds& child = children(group, axis);
      float low = child.low[0];
      float high = child.high[0];
      for (std::size_t i = 1; i < kFanOut; ++i) {
        // In this order of the arguments, the NaN of an unused slot is passed over.
        low = std::min(low, child.low[i]);
        high = std::max(high, child.high[i]);
      }
      parents(group / kFanOut, axis).low[group % kFanOut] = low;
      parents(group / kFanOut, axis).high[group % kFanOut] = high;
    }
  }
}

void BoxTree::add_level(std::size_t boxes) {
  GroupBounds unused{};
  unused.low.fill(std::numeric_limits<float>::quiet_NaN());
  unused.high = unused.low;
  levels_.emplace_back((boxes + kFanOut - 1) / kFanOut * dimension_, unused);
}

void BoxTree::all_near(const BoundingBox& box, std::vector<std::uint32_t>& found) const {
  found.clear();
  for_each_near(box, [&](std::uint32_t item) { found.push_back(item); });
}

void BoxTree::search_nearest(const Coordinates& point, double squared_reach,
                             Callback<double(std::uint32_t)> visit) const {
  struct Candidate {
    std::size_t level;
    std::size_t index;       ///< of a box in that level
    float squared_distance;  ///< a lower bound on the box's scaled squared distance
  };
  const Query query = query_of({point, point});
  std::array<Candidate, kFanOut * kMostLevels> stack;  // NOLINT(*-member-init): written before read
  stack[0] = {levels_.size(), 0, 0.0F};
  for (std::size_t size = 1; size > 0;) {
    const Candidate top = stack[--size];
    const double scaled_reach = squared_reach * scale_ * scale_;
    if (top.squared_distance > scaled_reach) continue;
    if (top.level == 0) {
      squared_reach = visit(items_[top.index]);
      continue;
    }
    std::array<float, kFanOut> squared_distances{};
    for (std::size_t axis = 0; axis < dimension_; ++axis) {
      const GroupBounds& bounds = levels_[top.level - 1][top.index * dimension_ + axis];
      const float rounding = kFloatRounding * (1.0F + std::abs(query.low[axis]));
      for (std::size_t i = 0; i < kFanOut; ++i) {
        const float gap =
            std::max(bounds.low[i] - query.low[axis], query.low[axis] - bounds.high[i]);
        const float least_gap = std::max(gap - rounding, 0.0F);
        squared_distances[i] += least_gap * least_gap;
      }
    }
    const std::size_t first = size;
    for (std::size_t i = 0; i < kFanOut; ++i) {
      if (!(squared_distances[i] <= scaled_reach)) continue;
      stack[size++] = {top.level - 1, top.index * kFanOut + i, squared_distances[i]};
      // The nearest box stays on top of the stack, since it narrows the search most.
      if (size > first + 1 && stack[size - 2].squared_distance < squared_distances[i])
        std::swap(stack[size - 2], stack[size - 1]);
    }
  }
}

}  // namespace ammenkf::detail
