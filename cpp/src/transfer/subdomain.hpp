#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "search/tiling.hpp"
#include "state/ensemble.hpp"

/// Cuts the points that are updated pointwise, those of all members together, into tiles in space.
namespace ammenkf::detail {

/// Some of one member's nodes or cells, sorted by tile.
struct TiledPoints {
  Indices indices;
  Indices starts;  ///< where each tile starts in `indices`, and where the last one ends

  /// The points in the tiles from `first` up to `end`.
  [[nodiscard]] std::span<const std::uint32_t> in(std::size_t first, std::size_t end) const {
    return std::span(indices).subspan(starts[first], starts[end] - starts[first]);
  }
};

/// What a group of tiles needs of one member: the whole member, or the part of it near the tiles.
struct Subdomain {
  Shared<MemberState> member;
  Shared<Sampler> sampler;
  Shared<OnEach<TiledPoints>> points;  ///< their tiles count from the first of the group
  std::vector<double> side_offsets;    ///< of the nodes; empty if no node needs one
  Indices unused_on_mesh;              ///< the nodes that are in no cell, but lie on the mesh
  /// The nodes that coincide with another node, but are in another tile or a period away from it.
  Indices on_seam;
};

/// How many tiles to cut, and how to draw the sample of points that they are cut by.
struct TilingPlan {
  std::size_t tiles = 0;
  std::size_t points = 0;                  ///< of all members
  std::size_t samples = 0;                 ///< about how many of the points to draw
  std::vector<std::size_t> sample_starts;  ///< where each member's sample starts, and the last ends
};

/// `counts` says how many nodes and cells of each member are updated pointwise. Some must be.
TilingPlan plan_tiling(std::span<const OnEach<std::size_t>> counts,
                       const OnEach<std::size_t>& widths);

/// Draws one member's part of the sample from its pointwise `points`.
std::vector<Coordinates> sample_points(const Ensemble& ensemble, std::size_t member,
                                       const OnEach<Indices>& points, const TilingPlan& plan);

OnEach<TiledPoints> sort_into_tiles(const Ensemble& ensemble, std::size_t member,
                                    const OnEach<Indices>& points, const Tiling& tiling);

/// The subdomain that is the whole member.
Subdomain whole_member(const Ensemble& ensemble, std::size_t member,
                       Shared<OnEach<TiledPoints>> points);

}  // namespace ammenkf::detail
