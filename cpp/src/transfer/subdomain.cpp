#include "transfer/subdomain.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "mesh/coincident.hpp"
#include "mesh/member.hpp"
#include "support/buckets.hpp"
#include "support/cache_aligned.hpp"
#include "support/rows.hpp"

namespace ammenkf::detail {
namespace {

/// A tile has about this many values of all members, which take 12 MB, within the limits on its
/// points. Larger tiles have less edge, where cells are visited twice and the lattice of weights
/// overlaps the next. Smaller tiles stay in the cache.
constexpr std::size_t kValuesPerTile = 1'500'000;
constexpr std::size_t kFewestPointsPerTile = 4'000;
constexpr std::size_t kMostPointsPerTile = 32'000;

/// More samples make the tiles more equal: with n samples for each, their sizes vary by about
/// 1/√n. But one process holds and sorts the whole sample, which the first limit keeps to 50 MB.
constexpr std::size_t kMostSamples = 2'100'000;
constexpr std::size_t kFewestSamplesPerTile = 12;
constexpr std::size_t kMostSamplesPerTile = 200;

/// How many of `count` points belong in the sample, rounded up.
std::size_t samples_among(std::size_t count, const TilingPlan& plan) {
  return (count * plan.samples + plan.points - 1) / plan.points;
}

/// Finds the nodes that a seam, a pole or the edge of a tile parts from a node at the same place.
/// In a flat space without periods, equal coordinates always fall into one tile.
Indices nodes_on_seam(const MemberView& mesh, const Space& space, const TiledPoints& nodes,
                      std::span<const double> side_offsets) {
  if (side_offsets.empty() || !(space.wraps() || space.is_sphere())) return {};
  Indices repeated;
  Indices tiles;
  for (std::uint32_t tile = 0; tile + 1 < nodes.starts.size(); ++tile) {
    for (const std::uint32_t node : nodes.in(tile, tile + 1)) {
      if (coordinates_at(side_offsets, mesh.dimension, node) == Coordinates{}) continue;
      repeated.push_back(node);
      tiles.push_back(tile);
    }
  }
  if (repeated.empty()) return {};
  const std::vector<double> locations = select_rows(mesh.nodes, mesh.dimension, repeated);
  const CoincidentNodes first = coincident_nodes(
      {.nodes = locations, .dimension = mesh.dimension, .cell_type = CellType::vertex}, space);
  const double rounding = box_of(locations, mesh.dimension).slack();
  Mask is_parted(repeated.size());
  for (std::size_t k = 0; k < repeated.size(); ++k) {
    const Coordinates apart = coordinates_at(locations, mesh.dimension, k) -
                              coordinates_at(locations, mesh.dimension, first[k]);
    if (tiles[k] != tiles[first[k]] || norm(apart) > rounding) is_parted[first[k]] = 1;
  }
  Indices on_seam;
  for (std::size_t k = 0; k < repeated.size(); ++k) {
    if (is_parted[first[k]] != 0) on_seam.push_back(repeated[k]);
  }
  std::ranges::sort(on_seam);
  return on_seam;
}

}  // namespace

TilingPlan plan_tiling(std::span<const OnEach<std::size_t>> counts,
                       const OnEach<std::size_t>& widths) {
  TilingPlan plan;
  std::size_t values = 0;
  for (const OnEach<std::size_t>& count : counts) {
    plan.points += count.nodes + count.cells;
    values += (count.nodes * widths.nodes + count.cells * widths.cells) * counts.size();
  }
  plan.tiles = 1 + std::clamp(values / kValuesPerTile, plan.points / kMostPointsPerTile,
                              plan.points / kFewestPointsPerTile);
  plan.samples = plan.tiles *
                 std::clamp(kMostSamples / plan.tiles, kFewestSamplesPerTile, kMostSamplesPerTile);
  plan.sample_starts = {0};
  for (const OnEach<std::size_t>& count : counts) {
    plan.sample_starts.push_back(plan.sample_starts.back() + samples_among(count.nodes, plan) +
                                 samples_among(count.cells, plan));
  }
  return plan;
}

// The fractional parts of the golden ratio's multiples pick points evenly, and unlike a fixed
// stride they cannot fall in step with the numbering of a mesh.
std::vector<Coordinates> sample_points(const Ensemble& ensemble, std::size_t member,
                                       const OnEach<Indices>& points, const TilingPlan& plan) {
  constexpr double kGoldenRatio = 0.6180339887498949;
  std::vector<Coordinates> sample;
  for (const On on : kNodesAndCells) {
    const Indices& indices = points[on];
    for (std::size_t left = samples_among(indices.size(), plan); left > 0; --left) {
      const double multiple =
          kGoldenRatio * static_cast<double>(plan.sample_starts[member] + sample.size());
      const auto pick = static_cast<std::size_t>((multiple - std::floor(multiple)) *
                                                 static_cast<double>(indices.size() - 1));
      write_points(ensemble.members[member], ensemble.space, on, {&indices[pick], 1},
                   sample.emplace_back().data());
    }
  }
  return sample;
}

OnEach<TiledPoints> sort_into_tiles(const Ensemble& ensemble, std::size_t member,
                                    const OnEach<Indices>& points, const Tiling& tiling) {
  OnEach<TiledPoints> tiled;
  for (const On on : kNodesAndCells) {
    Scratch locations(points[on].size() * ensemble.dimension());
    write_points(ensemble.members[member], ensemble.space, on, points[on], locations.data());
    Buckets tiles(tiling.tiles_of(locations, ensemble.dimension()), tiling.size());
    for (std::uint32_t& item : tiles.order) item = points[on][item];
    tiled[on] = {std::move(tiles.order), std::move(tiles.starts)};
  }
  return tiled;
}

Subdomain whole_member(const Ensemble& ensemble, std::size_t member,
                       Shared<OnEach<TiledPoints>> points) {
  const MemberView& mesh = ensemble.members[member];
  Subdomain whole{.member = ensemble.members.hold(member),
                  .sampler = ensemble.sampler(member),
                  .points = std::move(points),
                  .unused_on_mesh = ensemble.unused(member).on_mesh};
  if (!whole.points->nodes.indices.empty()) whole.side_offsets = ensemble.side_offsets(mesh);
  whole.on_seam = nodes_on_seam(mesh, ensemble.space, whole.points->nodes, whole.side_offsets);
  return whole;
}

}  // namespace ammenkf::detail
