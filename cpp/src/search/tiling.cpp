#include "search/tiling.hpp"

#include <algorithm>

namespace ammenkf::detail {

Tiling::Tiling(std::vector<Coordinates> sample, std::size_t tiles) : cuts_(tiles), boxes_(tiles) {
  // An empty box with its ends swapped is all of space.
  const BoundingBox empty;
  if (tiles > 0) split(sample, 0, tiles, {empty.high, empty.low});
}

// NOLINTNEXTLINE(misc-no-recursion): as deep as the logarithm of the tiles
void Tiling::split(std::span<Coordinates> sample, std::size_t first, std::size_t end,
                   const BoundingBox& box) {
  if (end - first == 1) {
    boxes_[first] = box;
    return;
  }
  BoundingBox sample_box;
  for (const Coordinates& point : sample) sample_box.include(point);
  const std::size_t axis = sample_box.longest_axis();
  const std::size_t middle = (first + end) / 2;
  const std::size_t earlier_points = sample.size() * (middle - first) / (end - first);
  std::ranges::nth_element(sample, sample.begin() + static_cast<std::ptrdiff_t>(earlier_points), {},
                           [&](const Coordinates& point) { return point[axis]; });
  cuts_[middle] = {axis, sample[earlier_points][axis]};
  BoundingBox earlier = box;
  BoundingBox later = box;
  earlier.high[axis] = later.low[axis] = sample[earlier_points][axis];
  split(sample.first(earlier_points), first, middle, earlier);
  split(sample.subspan(earlier_points), middle, end, later);
}

std::vector<std::uint32_t> Tiling::tiles_of(std::span<const double> points,
                                            std::size_t dimension) const {
  std::vector<std::uint32_t> tiles(points.size() / dimension);
  std::size_t tile = 0;
  for (std::size_t k = 0; k < tiles.size(); ++k) {
    // In most meshes' numbering, a point is usually in the same tile as the point before it.
    const double* point = &points[k * dimension];
    bool in_same_tile = true;
    for (std::size_t axis = 0; axis < dimension; ++axis)
      in_same_tile = in_same_tile && point[axis] >= boxes_[tile].low[axis] &&
                     point[axis] < boxes_[tile].high[axis];
    if (!in_same_tile) {
      tile = 0;
      for (std::size_t end = size(); end - tile > 1;) {
        const std::size_t middle = (tile + end) / 2;
        const bool later = point[cuts_[middle].axis] >= cuts_[middle].position;
        tile = later ? middle : tile;
        end = later ? end : middle;
      }
    }
    tiles[k] = static_cast<std::uint32_t>(tile);
  }
  return tiles;
}

std::vector<std::size_t> split_into_runs(std::size_t tiles, std::size_t wanted) {
  std::vector<std::size_t> starts{0};
  if (tiles > 0) starts.push_back(tiles);
  while (starts.size() <= std::min(tiles, wanted)) {
    std::vector<std::size_t> halved{0};
    for (const std::size_t end : std::span(starts).subspan(1)) {
      if (end - halved.back() > 1) halved.push_back((halved.back() + end) / 2);
      halved.push_back(end);
    }
    starts = std::move(halved);
  }
  return starts;
}

}  // namespace ammenkf::detail
