#include "pipeline/apply.hpp"

#include <algorithm>
#include <utility>
#include <vector>

#include "pipeline/batch_update.hpp"
#include "support/stopwatch.hpp"

namespace ammenkf::detail {
namespace {

/// A pointwise update yields only each owner's increment, so the spreads in the summary come from
/// an exact analysis of all members at a sample of the points. A larger sample makes those figures
/// more precise, to about 1/√n, and costs a local analysis for each point.
constexpr std::size_t kSampledPoints = 2'500;
constexpr std::size_t kFewestSampledPerTile = 48;

/// Local weights are interpolated once an ensemble has this many pointwise points. Under it, exact
/// weights cost too little to accept any error.
constexpr std::size_t kPointsWorthInterpolating = 10'000;
/// Interpolated weights depend a little on the tiles, and the tiles on where a seam, a pole or the
/// first marker of a curve is. Ensembles that have those keep exact weights for much longer.
constexpr std::size_t kPointsWorthBreakingSymmetry = 250'000;

std::size_t fewest_points_to_interpolate(const Ensemble& ensemble) {
  const MeshTraits& traits = ensemble.kind().traits;
  const bool has_arbitrary_origin = ensemble.space.is_sphere() || traits.paired_by_arclength ||
                                    (ensemble.space.wraps() && !traits.sorts_nodes);
  return has_arbitrary_origin ? kPointsWorthBreakingSymmetry : kPointsWorthInterpolating;
}

void add_applied(const Applied& more, Applied& total) {
  add_spreads(more.spreads, total.spreads);
  total.points_uncovered += more.points_uncovered;
  total.seconds_gathering += more.seconds_gathering;
  total.seconds_filtering += more.seconds_filtering;
}

/// What the tiles of one part of the state have in common.
struct TileUpdate {
  const PreparedFilter& filter;
  std::size_t tile_count;
  std::size_t fewest_points_to_interpolate;
};

/// At common points all members are updated together, so they share the cost of exact weights.
void update_common_points(TileGroup& group, std::size_t tile, const Tile& batches,
                          const PreparedFilter& filter, SpreadSumsByField& spreads) {
  for (const Batch& batch : batches) {
    const Scratch analysis = exact_analysis(batch, filter);
    add_spreads(batch, analysis, batch.summarized, 1.0, spreads);
    group.store(tile, batch, analysis);
  }
}

/// Updates only the owner i of each point x: u_i(x) += Σ_j w_ji(x) (u_j(x) − mean(x)).
void update_pointwise(TileGroup& group, std::size_t tile, const Tile& batches,
                      const TileUpdate& update, SpreadSumsByField& spreads) {
  const std::size_t sample_size =
      std::max(kFewestSampledPerTile, kSampledPoints / update.tile_count);
  std::vector<Sample> samples;
  std::size_t points = 0;
  for (const Batch& batch : batches) {
    points += batch.points;
    const Sample& sample = samples.emplace_back(even_sample(batch, sample_size, update.filter));
    add_spreads(sample.batch, sample.analysis, batch.summarized > 0 ? sample.batch.points : 0,
                static_cast<double>(batch.points) / static_cast<double>(sample.batch.points),
                spreads);
  }
  const LocalWeights weights = points * update.tile_count >= update.fewest_points_to_interpolate
                                   ? LocalWeights::interpolated
                                   : LocalWeights::exact;
  const auto increments = tile_increments(batches, samples, update.filter, weights);
  for (std::size_t k = 0; k < batches.size(); ++k) group.store(tile, batches[k], increments[k]);
}

/// Gathers every member's values at a tile's points, applies the weights, and stores the update.
Applied update_tile(TileGroup& group, std::size_t tile, const TileUpdate& update) {
  Stopwatch watch;
  Tile batches = group.gather(tile);
  Applied applied{.seconds_gathering = watch.lap()};
  if (batches.empty()) return applied;
  for (Batch& batch : batches) {
    if (update.filter.transform) update.filter.transform->stretch(batch.locations);
    applied.points_uncovered += batch.points_uncovered;
  }
  if (batches.front().owners.empty()) {
    update_common_points(group, tile, batches, update.filter, applied.spreads);
  } else {
    update_pointwise(group, tile, batches, update, applied.spreads);
  }
  applied.seconds_filtering = watch.lap();
  return applied;
}

/// Updates a group of tiles on many threads. Returns one sum for each group that these tiles would
/// form on disk, so that the summary has the same bits in memory and on disk.
std::vector<Applied> update_group(TiledPart& part, std::size_t group, const Ensemble& ensemble,
                                  const PreparedFilter& filter, const Execution& execution) {
  const TileUpdate update{filter, part.tile_count(), fewest_points_to_interpolate(ensemble)};
  const std::size_t first = part.first_tile(group);
  std::vector<Applied> by_tile(part.first_tile(group + 1) - first);
  // A StoredPoints gives PointwiseTiles, as by default, and a StoredMatrix gives MatrixTiles.
  part.with_group_loaded(group, [&](TileGroup& tiles) {
    parallel_for(by_tile.size(), execution,
                 [&](std::size_t tile) { by_tile[tile] = update_tile(tiles, tile, update); });
  });

  const std::vector<std::size_t> starts = groups_on_disk(part.tile_count(), ensemble.size());
  std::vector<Applied> sums;
  for (std::size_t tile = 0; tile < by_tile.size(); ++tile) {
    if (std::ranges::binary_search(starts, first + tile)) sums.emplace_back();
    add_applied(by_tile[tile], sums.back());
  }
  return sums;
}

}  // namespace

Applied apply_weights(Stages& stages, const CheckedEnsemble& ensemble, const MatchedState& state,
                      const PreparedFilter& filter, const Execution& execution) {
  Stopwatch watch;
  std::vector<std::pair<TiledPart*, std::size_t>> groups;
  for (TiledPart* part : state.tiles.parts()) {
    for (std::size_t group = 0; group < part->group_count(); ++group)
      groups.emplace_back(part, group);
  }
  // The groups are taken one at a time, since the threads share the tiles within each.
  const auto update = [&](std::size_t k) {
    return update_group(*groups[k].first, groups[k].second, *ensemble.prepared, filter, execution);
  };
  Applied total;
  for (const std::vector<Applied>& sums :
       stages.each("updating tiles", groups.size(), on_one_thread(execution), update)) {
    for (const Applied& sum : sums) add_applied(sum, total);
  }
  // Threads gather and filter at the same time, so the elapsed time is split as their own time was.
  const double scale =
      watch.lap() / std::max(total.seconds_gathering + total.seconds_filtering, 1e-9);
  total.seconds_gathering *= scale;
  total.seconds_filtering *= scale;
  return total;
}

}  // namespace ammenkf::detail
