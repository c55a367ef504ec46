#include "search/box_tree.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "search/hilbert.hpp"

namespace ammenkf::detail {

BoxTree::BoxTree(std::size_t count, std::size_t dimension, const BoundingBox& whole,
                 Callback<BoundingBox(std::size_t)> box_of_item,
                 std::span<const std::uint32_t> order)
    : dimension_(dimension),
      origin_(whole.low),
      scale_(1.0 / std::max(whole.size(whole.longest_axis()), 1e-300)) {
  std::vector<std::array<float, 2>> spans(count * dimension);
  Coordinates sizes{};
  for (std::size_t i = 0; i < count; ++i) {
    const BoundingBox box = box_of_item(i);
    for (std::size_t axis = 0; axis < dimension; ++axis) {
      spans[i * dimension + axis] = {scaled(box.low[axis], axis), scaled(box.high[axis], axis)};
      sizes[axis] += box.size(axis) * scale_;
    }
  }
  // The curve sees the average box as a cube, so that stretched meshes pack as well as others.
  std::vector<float> centers(spans.size());
  for (std::size_t axis = 0; axis < dimension; ++axis) {
    const auto by = static_cast<float>(1.0 / std::max(sizes[axis], 1e-20));
    for (std::size_t k = axis; k < spans.size(); k += dimension)
      centers[k] = by * (spans[k][0] + spans[k][1]);
  }
  items_ =
      order.empty() ? hilbert_order(centers, dimension) : std::vector(order.begin(), order.end());

  add_level(count);
  for (std::size_t i = 0; i < count; ++i) {
    for (std::size_t axis = 0; axis < dimension; ++axis) {
      Sides& sides = levels_[0][i / kFan * dimension + axis];
      sides.low[i % kFan] = spans[items_[i] * dimension + axis][0];
      sides.high[i % kFan] = spans[items_[i] * dimension + axis][1];
    }
  }
  for (std::size_t groups = levels_[0].size() / dimension; groups > 1;) {
    add_level(groups);
    const std::vector<Sides>& below = levels_[levels_.size() - 2];
    for (std::size_t k = 0; k < below.size(); ++k) {
      const std::size_t group = k / dimension;
      Sides& sides = levels_.back()[group / kFan * dimension + k % dimension];
      float low = below[k].low[0];
      float high = below[k].high[0];
      for (std::size_t i = 1; i < kFan; ++i) {
        low = std::min(low, below[k].low[i]);  // which keeps `low` beside a NaN
        high = std::max(high, below[k].high[i]);
      }
      sides.low[group % kFan] = low;
      sides.high[group % kFan] = high;
    }
    groups = levels_.back().size() / dimension;
  }
}

void BoxTree::add_level(std::size_t boxes) {
  Sides missing{};
  missing.low.fill(std::numeric_limits<float>::quiet_NaN());
  missing.high = missing.low;
  levels_.emplace_back((boxes + kFan - 1) / kFan * dimension_, missing);
}

void BoxTree::all_near(const BoundingBox& box, std::vector<std::uint32_t>& found) const {
  found.clear();
  each_near(box, [&](std::uint32_t item) { found.push_back(item); });
}

void BoxTree::closing_in(const Coordinates& point, double least,
                         Callback<double(std::uint32_t)> visit) const {
  struct Candidate {
    std::size_t level;
    std::size_t index;  ///< of a box in that level
    float squared;      ///< at most its scaled squared distance
  };
  const Query at = query_of({point, point});
  std::array<Candidate, kFan * kMostLevels> stack;  // NOLINT(*-member-init): written before read
  stack[0] = {levels_.size(), 0, 0.0F};
  for (std::size_t size = 1; size > 0;) {
    const Candidate top = stack[--size];
    const double reach = least * scale_ * scale_;
    if (top.squared > reach) continue;
    if (top.level == 0) {
      least = visit(items_[top.index]);
      continue;
    }
    std::array<float, kFan> squares{};
    for (std::size_t axis = 0; axis < dimension_; ++axis) {
      const Sides& sides = levels_[top.level - 1][top.index * dimension_ + axis];
      const float rounding = 5e-7F * (1.0F + std::abs(at.low[axis]));
      for (std::size_t i = 0; i < kFan; ++i) {
        const float gap = std::max(sides.low[i] - at.low[axis], at.low[axis] - sides.high[i]);
        const float sure = std::max(gap - rounding, 0.0F);
        squares[i] += sure * sure;
      }
    }
    const std::size_t first = size;
    for (std::size_t i = 0; i < kFan; ++i) {
      if (!(squares[i] <= reach)) continue;
      stack[size++] = {top.level - 1, top.index * kFan + i, squares[i]};
      // The nearest stays on top, as it narrows the search most.
      if (size > first + 1 && stack[size - 2].squared < squares[i])
        std::swap(stack[size - 2], stack[size - 1]);
    }
  }
}

}  // namespace ammenkf::detail
