#include "search/box_grid.hpp"

#include <numeric>
#include <utility>

namespace ammenkf::detail {
namespace {

constexpr double kItemsPerBin = 2.0;
constexpr std::size_t kCrowded = 48;
/// Long boxes fall in many bins. A grid is coarsened until the average one falls in this many.
constexpr std::size_t kMostBinsPerItem = 10;

}  // namespace

BoxGrid::Level BoxGrid::build(Items items, std::span<const Box> boxes, const Box& within) {
  Level level;
  for (const std::uint32_t item : items) {
    level.box.include(boxes[item].low);
    level.box.include(boxes[item].high);
  }
  level.box = {
      {std::max(level.box.low.x, within.low.x), std::max(level.box.low.y, within.low.y)},
      {std::min(level.box.high.x, within.high.x), std::min(level.box.high.y, within.high.y)}};
  const Point size{std::max(level.box.high.x - level.box.low.x, 1e-150),
                   std::max(level.box.high.y - level.box.low.y, 1e-150)};

  std::size_t entries = 0;
  double bins = std::max(1.0, static_cast<double>(items.size()) / kItemsPerBin);
  do {
    const double columns = std::clamp(std::round(std::sqrt(bins * size.x / size.y)), 1.0, bins);
    level.columns = static_cast<std::size_t>(columns);
    level.rows = static_cast<std::size_t>(std::max(1.0, bins / columns));
    level.bins_per_length = {static_cast<double>(level.columns) / size.x,
                             static_cast<double>(level.rows) / size.y};
    entries = 0;
    for (const std::uint32_t item : items) {
      const Range range = level.range_of(boxes[item]);
      entries += (range.right - range.left + 1) * (range.top - range.bottom + 1);
    }
    bins = std::max(1.0, bins / 4.0);
  } while (entries > kMostBinsPerItem * items.size());

  const auto for_each_bin = [&](std::uint32_t item, auto act) {
    const Range range = level.range_of(boxes[item]);
    for (std::size_t row = range.bottom; row <= range.top; ++row) {
      for (std::size_t column = range.left; column <= range.right; ++column) {
        act(level.starts[row * level.columns + column]);
      }
    }
  };
  level.starts.assign(level.columns * level.rows + 1, 0);
  level.items.resize(entries);
  for (const std::uint32_t item : items) for_each_bin(item, [](std::uint32_t& count) { ++count; });
  std::partial_sum(level.starts.begin(), level.starts.end(), level.starts.begin());
  for (const std::uint32_t item : items) {
    for_each_bin(item, [&](std::uint32_t& end) { level.items[--end] = item; });
  }
  return level;
}

BoxGrid::BoxGrid(std::size_t count, const std::function<Box(std::size_t)>& box_of_item) {
  if (count == 0) return;
  std::vector<Box> boxes(count);
  std::vector<std::uint32_t> all(count);
  for (std::size_t i = 0; i < count; ++i) boxes[i] = box_of_item(i);
  std::iota(all.begin(), all.end(), 0U);
  levels_.push_back(build(all, boxes, {Box().high, Box().low}));

  std::vector<std::size_t> sizes{count};
  for (std::size_t l = 0; l < levels_.size(); ++l) {
    for (std::size_t at = 0; at + 1 < levels_[l].starts.size(); ++at) {
      const Level& level = levels_[l];
      const Items items = level.items_in(at);
      // Around the hub of a fan, no grid separates the boxes.
      if (items.size() <= kCrowded || 4 * items.size() > 3 * sizes[l]) continue;
      const Point step{1.0 / level.bins_per_length.x, 1.0 / level.bins_per_length.y};
      const std::size_t row = at / level.columns;
      const Point low = level.box.low + Point{static_cast<double>(at % level.columns) * step.x,
                                              static_cast<double>(row) * step.y};
      Level finer = build(items, boxes, {low, low + step});
      // Nor does it help if the boxes are mostly larger than the bin.
      if (2 * finer.items.size() > items.size() * (finer.starts.size() - 1)) continue;
      sizes.push_back(items.size());
      levels_[l].finer.resize(level.starts.size());
      levels_[l].finer[at] = static_cast<std::uint32_t>(levels_.size());
      levels_.push_back(std::move(finer));
    }
  }
}

BoxGrid::Items BoxGrid::near(Point point) const {
  for (const Level* level = levels_.data();;) {
    const std::size_t at = level->row_of(point.y) * level->columns + level->column_of(point.x);
    const std::size_t finer = level->finer_than(at);
    if (finer == 0) return level->items_in(at);
    level = &levels_[finer];
  }
}

}  // namespace ammenkf::detail
