#include "analysis/tile.hpp"

#include <algorithm>
#include <memory>
#include <vector>

#include "pipeline/interpolated_weights.hpp"
#include "support/stopwatch.hpp"

namespace ammenkf::detail {
namespace {

/// The summary of the members' own points is of a sample. It has about this many points over all
/// tiles, and at least so many in each.
constexpr std::size_t kSampledPoints = 2'500;
constexpr std::size_t kSampledPerTile = 48;

}  // namespace

void Applied::add(const Applied& other) {
  spreads.add(other.spreads);
  uncovered += other.uncovered;
  seconds_gathering += other.seconds_gathering;
  seconds_filtering += other.seconds_filtering;
}

Applied update_tile(Tiles& part, std::size_t tile, const Weighing& weighing, std::size_t members,
                    std::size_t few_points) {
  Stopwatch watch;
  const std::optional<Transform>& transform = weighing.transform;
  Tile batches = part.gather(tile);
  Applied applied{.seconds_gathering = watch.lap()};
  std::vector<Sample> samples;
  std::size_t points = 0;
  for (Batch& batch : batches) {
    if (transform) transform->stretch(batch.locations);
    applied.uncovered += batch.uncovered;
    if (batch.owners.empty()) {
      // Members that are a matrix share the cost of exact weights.
      const Scratch analysis = exact_analysis(batch, weighing);
      applied.spreads.add(*batch.layout, members, batch.values, analysis, batch.summarized);
      part.store(tile, batch, analysis);
      continue;
    }
    points += batch.points;
    const Sample& sample = samples.emplace_back(
        even_sample(batch, std::max(kSampledPerTile, kSampledPoints / part.count()), weighing));
    applied.spreads.add(
        *batch.layout, members, sample.batch.values, sample.analysis,
        batch.summarized > 0 ? sample.batch.points : 0,
        static_cast<double>(batch.points) / static_cast<double>(sample.batch.points));
  }
  const auto increments = owner_increments(
      batches, samples, weighing,
      points * part.count() >= few_points ? LocalWeights::interpolated : LocalWeights::exact);
  for (std::size_t k = 0; k < increments.size(); ++k) part.store(tile, batches[k], increments[k]);
  applied.seconds_filtering = watch.lap();
  return applied;
}

}  // namespace ammenkf::detail
