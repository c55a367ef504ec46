#include "transfer/matrix_tiles.hpp"

#include <algorithm>
#include <cmath>

#include "support/array_view.hpp"

namespace ammenkf::detail {
namespace {

/// Larger tiles cost less in overhead, and smaller ones stay in the cache and share out better
/// among threads. The size is a compromise between the two.
constexpr std::size_t kPointsPerMatrixTile = 480;

}  // namespace

std::size_t matrix_tile_count(std::size_t points) {
  return (points + kPointsPerMatrixTile - 1) / kPointsPerMatrixTile;
}

PointRange points_of_tiles(std::size_t first, std::size_t end, std::size_t points) {
  const std::size_t first_point = first * kPointsPerMatrixTile;
  return {first_point, std::min(end * kPointsPerMatrixTile, points) - first_point};
}

std::span<const std::uint32_t> points_within(PointRange range,
                                             std::span<const std::uint32_t> points) {
  return {std::ranges::lower_bound(points, range.first),
          std::ranges::lower_bound(points, range.first + range.size)};
}

PointRange MatrixTiles::range_of(std::size_t tile) const {
  const PointRange in_block = points_of_tiles(tile, tile + 1, block_.range.size);
  return {block_.range.first + in_block.first, in_block.size};
}

Tile MatrixTiles::gather(std::size_t tile) const {
  const PointRange range = range_of(tile);
  const std::size_t width = transfer_.layout().width;
  const std::size_t dimension = block_.locations.size() / transfer_.common_points();
  const std::span<const std::uint32_t> excluded = points_within(range, block_.excluded);
  const auto locations =
      std::span(block_.locations).subspan(range.first * dimension, range.size * dimension);

  Tile batches(1);
  Batch& batch = batches.front();
  batch = {.layout = &transfer_.layout(),
           .points = range.size,
           .locations = {locations.begin(), locations.end()},
           .values = Scratch(block_.rows.size() * width * range.size),
           .summarized = range.size - excluded.size(),
           .points_uncovered = range.first == 0 ? block_.points_uncovered : 0};
  const auto values = shaped(batch.values, block_.rows.size(), width, range.size);
  for (std::size_t i = 0; i < block_.rows.size(); ++i) {
    const auto row = shaped(block_.rows[i], width, block_.range.size);
    for (std::size_t c = 0; c < width; ++c) {
      std::copy_n(&row(c, range.first - block_.range.first), range.size, &values(i, c, 0U));
      // With no spread, an excluded point adds nothing to the summary.
      for (const std::size_t point : excluded) values(i, c, point - range.first) = 0.0;
    }
  }
  return batches;
}

void MatrixTiles::store(std::size_t tile, const Batch& batch, std::span<const double> update) {
  const PointRange range = range_of(tile);
  const std::size_t width = transfer_.layout().width;
  const bool as_increment = transfer_.form() == UpdateForm::increment;
  const std::span<const std::uint32_t> excluded = points_within(range, block_.excluded);
  const auto analyses = shaped(update, block_.rows.size(), width, batch.points);
  for (std::size_t i = 0; i < block_.rows.size(); ++i) {
    const auto row = shaped(block_.rows[i], width, block_.range.size);
    for (std::size_t c = 0; c < width; ++c) {
      const double* const analysis = &analyses(i, c, 0U);
      double* const values = &row(c, range.first - block_.range.first);
      for (std::size_t k = 0; k < batch.points; ++k)
        values[k] = as_increment ? analysis[k] - values[k] : analysis[k];
      for (const std::size_t point : excluded) values[point - range.first] = std::nan("");
    }
  }
}

}  // namespace ammenkf::detail
