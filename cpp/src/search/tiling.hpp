#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <tuple>
#include <vector>

#include "geometry/bounding_box.hpp"

namespace ammenkf::detail {

/// Cuts all of space into boxes that hold equally many points of a sample, by recursive bisection
/// along the longest axis, as in a k-d tree.
class Tiling {
 public:
  Tiling() = default;
  /// The sample must have at least one point for each tile.
  Tiling(std::vector<Coordinates> sample, std::size_t tiles);

  [[nodiscard]] std::size_t size() const { return boxes_.size(); }

  /// Returns the tile of each point of a (points, dimension) array.
  [[nodiscard]] std::vector<std::uint32_t> tiles_of(std::span<const double> points,
                                                    std::size_t dimension) const;

  auto parts() { return std::tie(cuts_, boxes_); }

 private:
  struct Cut {
    std::size_t axis;
    double position;  ///< where the later tiles begin
  };

  /// Divides a box and its part of the sample among the tiles from `first` up to `end`.
  void split(std::span<Coordinates> sample, std::size_t first, std::size_t end,
             const BoundingBox& box);

  std::vector<Cut> cuts_;  ///< the cut that halves a run of tiles has the index of its middle tile
  std::vector<BoundingBox> boxes_;
};

/// Groups the tiles into runs that are compact in space, by halving them as a Tiling does, until
/// there are at least `wanted` runs or each has one tile. Returns the first tile of each run, and
/// then the number of tiles.
std::vector<std::size_t> split_into_runs(std::size_t tiles, std::size_t wanted);

}  // namespace ammenkf::detail
