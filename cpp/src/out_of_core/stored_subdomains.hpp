#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "out_of_core/excerpts.hpp"
#include "transfer/subdomain.hpp"
#include "transfer/transfer.hpp"

/// On disk, a group of tiles gets only an excerpt of each member: the cells near the group's
/// points, and the parts of the boundary that may be nearest to those points.
namespace ammenkf::detail {

/// A box around some points of one group of tiles.
struct TileRegion {
  std::size_t first_tile;  ///< of those that the points are in
  BoundingBox box;
};

/// A box around a few scattered points would hold much of every member, so each such point gets a
/// region of its own.
enum class PointDensity : std::uint8_t { dense, scattered };

/// The regions that hold one member's points. `group_starts` are those of the groups of tiles.
std::vector<TileRegion> regions_of_member(const Ensemble& ensemble, std::size_t member,
                                          const OnEach<TiledPoints>& points,
                                          std::span<const std::size_t> group_starts,
                                          PointDensity density);

/// Joins the regions of all members, in the order of their tiles.
std::vector<TileRegion> merge_regions(std::span<const std::vector<TileRegion>> by_member,
                                      PointDensity density);

/// A subdomain in the form in which it is written to a file. All indices are the excerpt's.
struct StoredSubdomain {
  Excerpt excerpt;
  std::vector<double> position;
  OnEach<TiledPoints> points;
  std::vector<double> side_offsets;
  Indices unused_on_mesh;
  Indices on_seam;
};

/// Cuts from a `whole` member what the tiles from `first` up to `end` need. `cutter` cuts from that
/// member, and `regions` are those of all members.
StoredSubdomain cut_subdomain(const Subdomain& whole, ExcerptCutter& cutter,
                              std::span<const TileRegion> regions, std::size_t first,
                              std::size_t end);

/// Indexes a subdomain that was read from its file.
Subdomain open_subdomain(const Ensemble& ensemble, StoredSubdomain stored);

}  // namespace ammenkf::detail
