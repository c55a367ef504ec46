#include "analysis/steps.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/finish.hpp"
#include "filters/adaptive.hpp"
#include "mesh/labels.hpp"
#include "observations/predict.hpp"
#include "observations/screen.hpp"
#include "support/check.hpp"

namespace ammenkf::detail {

State::State(std::span<const MemberView> members, const AnalysisOptions& options)
    : options_(options), clean_(members, options), matching_(match(options.scheme, ensemble())) {
  for (Tiles* part : matching_->parts()) {
    for (std::size_t tile = 0; tile < part->count(); ++tile) tiles_.push_back({part, tile});
  }
}

void State::predict(std::size_t member, const Observations& observations,
                    std::span<double> predicted, std::span<const Place> places) const {
  const Ensemble& all = ensemble();
  const auto index = [&](const MemberView& mesh) {
    return all.kind().sampler(mesh, all.space, all.interpolation);
  };
  const auto sample = [&](const MemberView& mesh, const Sampler& sampler, std::span<double> out) {
    predict_fields(mesh, sampler, sampler.locate_all(observations.locations), observations, out);
  };
  if (places.empty()) {
    sample(all[member], *all.sampler(member), predicted);
  } else {
    predict_fields(all[member], *all.sampler(member), places, observations, predicted);
  }
  if (const std::optional<Member> observed = matching_->observed(member)) {
    // The member's own mesh still says what is outside, and serves where the other stops short.
    std::vector<double> matched(predicted.begin(), predicted.end());
    sample(*observed, *index(*observed), matched);
    for (std::size_t j = 0; j < predicted.size(); ++j) {
      if (!std::isnan(predicted[j] + matched[j])) predicted[j] = matched[j];
    }
  }
  if (!has_drifters(observations)) return;
  require(!all[member].labels.empty(), "drifters need members with labels, and member ", member,
          " has none");
  if (const Ensemble* labeled = matching_->by_label()) {
    predict_drifters((*labeled)[member], member, *labeled->sampler(member), all.space, observations,
                     predicted);
  } else {
    const LabelSpace own(all[member], all.space);
    predict_drifters(own.view(), member, *index(own.view()), all.space, observations, predicted);
  }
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
  return update_tile(*tiles_[tile].part, tiles_[tile].index,
                     weighing.transform ? &*weighing.transform : nullptr, ensemble().size());
}

Assembled State::assemble(std::size_t member, const Weighing& weighing) {
  Assembled result{weighing.transform ? matching_->restore(member)
                                      : Restored{unchanged(copy(ensemble()[member]))}};
  const Ensemble* labeled = matching_->by_label();
  const auto& off_mesh = (labeled != nullptr ? *labeled : ensemble()).unused(member).off_mesh;
  result.nodes_off_mesh = off_mesh.size();
  // Sorting around a circle loses the order that pairing by index rests on, so labels stay there.
  if (pairing() == Pairing::position || (pairing() == Pairing::index && !ensemble().space.wraps()))
    result.member.labels = std::vector<double>();
  if (weighing.transform) {
    Mask left_alone(result.sources.size());
    for (std::size_t k = 0; !off_mesh.empty() && k < left_alone.size(); ++k) {
      const auto source = static_cast<std::uint32_t>(result.sources[k]);
      left_alone[k] = std::ranges::binary_search(off_mesh, source) ? 1 : 0;
    }
    result.values_clipped = clip(result.member, left_alone, options_);
    if (options_.jitter > 0.0) {
      if (options_.keep_unjittered) result.unjittered = result.member;
      jitter(result.member, member, left_alone, ensemble().space, options_);
      result.values_clipped += clip(result.member, left_alone, options_);
    }
  }
  clean_.member(member).trace_back(result.sources);
  return result;
}

}  // namespace ammenkf::detail
