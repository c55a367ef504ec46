#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "transfer/tiles.hpp"
#include "transfer/transfer.hpp"

/// The tiles of the matrix that the members form at a transfer's common points.
namespace ammenkf::detail {

/// Consecutive common points.
struct PointRange {
  std::size_t first = 0;
  std::size_t size = 0;
};

/// How many tiles a matrix with so many points has.
std::size_t matrix_tile_count(std::size_t points);

/// The points of the tiles from `first` up to `end`, in a matrix with so many points.
PointRange points_of_tiles(std::size_t first, std::size_t end, std::size_t points);

/// The entries of an ascending list of points that are within a range.
std::span<const std::uint32_t> points_within(PointRange range,
                                             std::span<const std::uint32_t> points);

/// The part of the matrix that a group of tiles covers.
struct MatrixBlock {
  PointRange range;
  std::vector<Scratch> rows;                ///< for each member, (width, points of the range)
  std::vector<double> locations;            ///< of all common points, (points, dimension)
  std::span<const std::uint32_t> excluded;  ///< the common points that are not updated
  std::size_t points_uncovered = 0;         ///< for the summary
};

/// Updates the rows of a block in place. They then hold the analysis or the increment, as the
/// transfer asks, and NaN at excluded points. The arguments must outlive it.
class MatrixTiles final : public TileGroup {
 public:
  MatrixTiles(const Transfer& transfer, MatrixBlock& block) : transfer_(transfer), block_(block) {}

  [[nodiscard]] Tile gather(std::size_t tile) const override;
  void store(std::size_t tile, const Batch& batch, std::span<const double> update) override;

 private:
  [[nodiscard]] PointRange range_of(std::size_t tile) const;

  const Transfer& transfer_;
  MatrixBlock& block_;
};

}  // namespace ammenkf::detail
