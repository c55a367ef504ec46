#include "analysis/steps.hpp"

#include <cmath>
#include <utility>

#include "analysis/finish.hpp"
#include "filters/adaptive.hpp"
#include "mesh/labels.hpp"
#include "observations/predict.hpp"
#include "observations/screen.hpp"
#include "support/check.hpp"
#include "support/stopwatch.hpp"

namespace ammenkf::detail {

State::State(std::span<const MemberView> members, const AnalysisOptions& options)
    : options_(options), clean_(members, options), matching_(match(options.scheme, ensemble())) {
  for (Tiles* part : matching_->parts()) {
    for (std::size_t tile = 0; tile < part->count(); ++tile) tiles_.push_back({part, tile});
  }
}

bool State::predict(std::size_t member, const Observations& observations,
                    std::span<double> predicted) const {
  const Ensemble& all = ensemble();
  predict_fields(all[member], *all.sampler(member), observations, predicted);
  if (has_drifters(observations)) {
    require(!all[member].labels.empty(), "drifters need members with labels, and member ", member,
            " has none");
    const LabelSpace labeled(all[member], all.space);
    predict_drifters(labeled.view(), member,
                     *all.kind().sampler(labeled.view(), all.space, Interpolation::linear),
                     all.space, observations, predicted);
  }
  const std::optional<Member> stand_in = matching_->stand_in(member, options_.inflation);
  if (!stand_in) return false;
  // The member's own mesh still says what is outside, and serves where the stand-in stops short.
  std::vector<double> matched(predicted.begin(), predicted.end());
  predict_fields(*stand_in, *all.kind().sampler(*stand_in, all.space, all.interpolation),
                 observations, matched);
  for (std::size_t j = 0; j < predicted.size(); ++j) {
    if (!std::isnan(predicted[j] + matched[j])) predicted[j] = matched[j];
  }
  return true;
}

Weighing weigh(const Observations& observations, std::span<const double> predicted,
               std::size_t members, const Space& space, const AnalysisOptions& options) {
  Weighing weighing{.adaptive_inflation = options.adaptive_inflation};
  AdaptiveInflation* const adaptive =
      weighing.adaptive_inflation ? &*weighing.adaptive_inflation : nullptr;
  const Screened screened =
      screen(observations, predicted, members,
             adaptive != nullptr ? typical(*adaptive) : options.inflation, options.gross_error);
  weighing.summary = screened.summary;
  if (!screened.used.empty())
    weighing.transform.emplace(observations, predicted, screened, members, space, options,
                               adaptive);
  return weighing;
}

Applied State::apply(std::size_t tile, const Weighing& weighing) {
  Stopwatch watch;
  const auto [part, index] = tiles_[tile];
  const Tile batches = part->gather(index);
  Applied applied{.seconds_gathering = watch.lap()};
  for (const Batch& batch : batches) {
    const std::size_t columns = batch.layout->width * batch.points;
    Scratch analysis = batch.values;
    require(!weighing.transform ||
                weighing.transform->apply({batch.values.data(), analysis.data(), columns, columns},
                                          batch.layout->width, batch.locations.data()),
            kTooLarge);
    applied.spreads.add(*batch.layout, ensemble().size(), batch.values, analysis, batch.summarized);
    part->store(index, batch, analysis);
  }
  applied.seconds_filtering = watch.lap();
  return applied;
}

std::size_t State::points_uncovered() const {
  std::size_t total = 0;
  for (const Tiles* part : matching_->parts()) total += part->uncovered();
  return total;
}

Assembled State::assemble(std::size_t member, const Weighing& weighing) {
  Assembled result{weighing.transform ? matching_->restore(member)
                                      : Restored{unchanged(copy(ensemble()[member]))}};
  clean_.member(member).trace_back(result.sources);
  // Sorting around a circle loses the order that pairing by index rests on, so labels stay there.
  if (pairing() == Pairing::position || (pairing() == Pairing::index && !ensemble().space.wraps()))
    result.member.labels = std::vector<double>();
  if (!weighing.transform) return result;
  result.values_clipped = clip(result.member, options_);
  if (options_.jitter > 0.0) {
    if (options_.keep_unjittered) result.unjittered = result.member;
    jitter(result.member, member, ensemble().space, options_);
    result.values_clipped += clip(result.member, options_);
  }
  return result;
}

}  // namespace ammenkf::detail
