#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "state/layout.hpp"
#include "state/on_each.hpp"
#include "support/cache_aligned.hpp"
#include "support/interface.hpp"

namespace ammenkf::detail {

/// Every member's values at some points: the matrix that the filter's weights are applied to.
struct Batch {
  const Layout* layout = nullptr;
  std::size_t points = 0;
  std::vector<double> locations;  ///< (points, dimension), where the points are localized
  Scratch values;                 ///< (members, width, points)
  /// For pointwise updates, in which each point belongs to one member and only that member takes
  /// its increment: the member of each point. It is empty for common points.
  Indices owners;
  Indices ranks;  ///< with `owners`: each point's place in its member's TiledPoints
  /// With `owners`: the points that need exact weights, in ascending order. Interpolated weights
  /// would differ a little between the copies of a node on the two sides of a seam.
  Indices on_seam;
  std::size_t summarized = 0;        ///< how many of the points count in the summary of the fields
  std::size_t points_uncovered = 0;  ///< how often a point was off some member's mesh
};

/// A small region of the state, with a batch for its nodes, for its cells, or one for each. A tile
/// is the unit of memory and of threads, and its update depends on no other tile.
using Tile = std::vector<Batch>;

/// Neighboring tiles whose members are in memory. Many threads may each gather and store a tile.
class TileGroup : public Interface {
 public:
  /// The tiles count from the first of the group.
  [[nodiscard]] virtual Tile gather(std::size_t tile) const = 0;

  /// Keeps the update of a batch. For common points that is the analysis, in the shape of the
  /// batch's values. For points with owners it is their (width, points) increments.
  virtual void store(std::size_t tile, const Batch& batch, std::span<const double> update) = 0;
};

}  // namespace ammenkf::detail
