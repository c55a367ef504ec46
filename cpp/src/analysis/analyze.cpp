#include <algorithm>
#include <chrono>
#include <cmath>
#include <memory>
#include <utility>

#include "ammenkf/analysis.hpp"
#include "analysis/finish.hpp"
#include "analysis/inputs.hpp"
#include "analysis/spread.hpp"
#include "filters/adaptive.hpp"
#include "filters/transform.hpp"
#include "mesh/line.hpp"
#include "observations/observations.hpp"
#include "observations/predict.hpp"
#include "observations/screen.hpp"
#include "schemes/matching.hpp"
#include "support/floating_point.hpp"
#include "support/moments.hpp"
#include "support/parallel.hpp"

namespace ammenkf {
namespace detail {
namespace {

class Stopwatch {
 public:
  /// Seconds since the last lap.
  double lap() {
    const auto now = std::chrono::steady_clock::now();
    return std::chrono::duration<double>(now - std::exchange(last_, now)).count();
  }

 private:
  std::chrono::steady_clock::time_point last_ = std::chrono::steady_clock::now();
};

/// What each member predicts, as (members, observations), before inflation.
std::vector<double> observe(const Ensemble& ensemble, const Matching& matching,
                            const Observations& observations, double inflation) {
  const std::size_t count = observations.size();
  if (count == 0 || !observations.predicted.empty()) return observations.predicted;
  std::vector<double> predicted(ensemble.size() * count);
  std::vector<char> inflated(ensemble.size());
  parallel_for(ensemble.size(), ensemble.execution, [&](std::size_t i) {
    const std::span<double> row = std::span(predicted).subspan(i * count, count);
    predict_fields(ensemble.members[i], ensemble.domain, ensemble.interpolation, observations, row);
    predict_drifters(ensemble.members[i], i, ensemble.domain, observations, row);
    // The member's own mesh still says what is outside, and serves where the stand-in stops short.
    if (const std::optional<Member> stand_in = matching.stand_in(i, inflation)) {
      std::vector<double> matched(row.begin(), row.end());
      predict_fields(*stand_in, ensemble.domain, ensemble.interpolation, observations, matched);
      for (std::size_t j = 0; j < count; ++j) {
        if (!std::isnan(row[j] + matched[j])) row[j] = matched[j];
      }
      inflated[i] = 1;
    }
  });
  // The filter inflates predictions itself, point by point, so it gets them with that undone.
  if (inflated.front() != 0 && inflation != 1.0) {
    const std::vector<double> mean = Moments(predicted.data(), ensemble.size(), count, count).mean;
    for (std::size_t k = 0; k < predicted.size(); ++k) {
      const std::string& field = one_or_each(observations.field, k % count);
      const bool updated =
          ensemble.updated.empty() || std::ranges::count(ensemble.updated, field) > 0;
      if (field == kPosition || !updated) continue;
      predicted[k] = mean[k % count] + (predicted[k] - mean[k % count]) / inflation;
    }
  }
  return predicted;
}

Updates transform_blocks(const Matching& matching, const std::optional<Transform>& transform,
                         const Execution& execution) {
  Updates updates;
  for (const Block& block : matching.blocks()) {
    std::vector<double>& update =
        updates.emplace_back(block.values().begin(), block.values().end());
    if (transform && block.points() > 0) {
      transform->apply(block.values(), update, block.layout().width, block.locations(), execution);
    }
  }
  return updates;
}

void restore_members(const Ensemble& ensemble, const Matching& matching, const Updates& updates,
                     const AnalysisOptions& options, Analysis& analysis) {
  analysis.members.resize(ensemble.size());
  if (options.keep_unjittered && options.jitter > 0.0) analysis.unjittered.resize(ensemble.size());
  std::vector<std::size_t> added(ensemble.size());
  std::vector<std::size_t> shortened(ensemble.size());
  std::vector<std::size_t> clipped(ensemble.size());
  parallel_for(ensemble.size(), ensemble.execution, [&](std::size_t i) {
    Restored restored = matching.restore(i, updates);
    added[i] = restored.nodes_added;
    shortened[i] = restored.moves_shortened;
    clipped[i] = clip(restored.member, options);
    if (!analysis.unjittered.empty()) analysis.unjittered[i] = restored.member;
    if (options.jitter > 0.0) {
      jitter(restored.member, i, options);
      clipped[i] += clip(restored.member, options);
    }
    analysis.members[i] = std::move(restored.member);
  });
  for (std::size_t i = 0; i < ensemble.size(); ++i) {
    analysis.summary.nodes_added += added[i];
    analysis.summary.nodes_removed +=
        ensemble.members[i].node_count() + added[i] - analysis.members[i].node_count();
    analysis.summary.moves_shortened += shortened[i];
    analysis.summary.values_clipped += clipped[i];
  }
}

}  // namespace
}  // namespace detail

Analysis analyze(std::span<const MemberView> members, const Observations& observations,
                 const AnalysisOptions& options) {
  const detail::StandardArithmetic standard;
  using namespace detail;
  Stopwatch whole;
  Stopwatch part;
  const CleanEnsemble clean(members, options);
  check_compatible(observations, options);
  if (observations.predicted.empty() || !observations.locations.empty()) {
    require_locations(observations, members.front().dimension);
  }
  const Ensemble& ensemble = clean.ensemble();
  Analysis analysis{.adaptive_inflation = options.adaptive_inflation};
  AdaptiveInflation* const adaptive =
      analysis.adaptive_inflation ? &*analysis.adaptive_inflation : nullptr;
  Summary& summary = analysis.summary;

  const std::unique_ptr<Matching> matching = match(options.scheme, ensemble);
  summary.points_uncovered = matching->uncovered();
  summary.pairing = clean.pairing();
  summary.seconds.match = part.lap();

  const std::vector<double> predicted =
      observe(ensemble, *matching, observations, options.inflation);
  const Screened screened =
      screen(observations, predicted, ensemble.size(),
             adaptive != nullptr ? typical(*adaptive) : options.inflation, options.gross_error);
  summary.observations = screened.summary;
  summary.seconds.observe = part.lap();

  std::optional<Transform> transform;
  if (!screened.used.empty()) {
    transform.emplace(observations, predicted, screened, ensemble.size(), options.domain, options,
                      adaptive);
    summary.inflation = transform->inflation();
  }
  const Updates updates = transform_blocks(*matching, transform, options.execution);
  summary.fields =
      summarize_fields(matching->blocks(), updates, ensemble.size(), ensemble.execution);
  summary.seconds.filter = part.lap();

  if (transform) {
    restore_members(ensemble, *matching, updates, options, analysis);
  } else {
    for (const MemberView& member : ensemble.members) analysis.members.push_back(copy(member));
  }
  // Sorting around a circle loses the order that pairing by index rests on, so labels stay there.
  if (summary.pairing == Pairing::position ||
      (summary.pairing == Pairing::index && !is_periodic(options.domain))) {
    for (auto* list : {&analysis.members, &analysis.unjittered}) {
      for (Member& member : *list) member.labels = std::vector<double>();
    }
  }
  summary.seconds.restore = part.lap();
  summary.seconds.total = whole.lap();
  return analysis;
}

}  // namespace ammenkf
