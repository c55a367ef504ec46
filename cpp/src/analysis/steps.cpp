#include "analysis/steps.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/finish.hpp"
#include "analysis/transforms.hpp"
#include "mesh/labels.hpp"
#include "observations/observations.hpp"
#include "observations/predict.hpp"
#include "support/check.hpp"

namespace ammenkf::detail {

void Tally::add_to(Summary& summary) const {
  summary.nodes_added += nodes_added;
  summary.nodes_removed += nodes_removed;
  summary.nodes_off_mesh += nodes_off_mesh;
  summary.moves_shortened += moves_shortened;
  summary.values_clipped += values_clipped;
}

State::State(const Members& members, Stages& stages, const AnalysisOptions& options, bool matched,
             Alignment* alignment)
    : options_(options),
      clean_(members, stages, options, false, alignment),
      matching_(matched ? match(options.scheme, ensemble()) : nullptr) {}

std::vector<double> State::predict(const Observations& observations) const {
  const Ensemble& all = ensemble();
  const std::size_t count = observations.size();
  if (count == 0 || !observations.predicted.empty()) return observations.predicted;
  if (!observations.level.empty() && std::ranges::count(observations.field, kPosition) > 0)
    all.find_outlines();
  std::vector<Place> places;
  if (all.shares_mesh() && all.stages->in_memory())
    places = all.sampler(0)->locate_all(all.space.embedded(observations.locations, "observations"));
  Shelf<std::vector<double>> rows(*all.stages, all.size());
  all.each("predicting", [&](std::size_t i) {
    std::vector<double> row(count);
    predict(i, observations, row, places);
    rows.put(i, std::move(row));
  });
  std::vector<double> predicted(all.size() * count);
  for (std::size_t i = 0; i < all.size(); ++i)
    std::ranges::copy(rows.take(i), &predicted[i * count]);
  return predicted;
}

void State::predict(std::size_t member, const Observations& observations,
                    std::span<double> predicted, std::span<const Place> places) const {
  predict_parameters(clean_.member(member).given().parameters, observations, predicted);
  if (observations.locations.empty()) return;
  const Ensemble& all = ensemble();
  const auto index = [&](const MemberView& mesh) {
    return all.kind().geometry.sampler(mesh, all.space, all.interpolation);
  };
  const PointTest is_fixed = all.on_every_outline();
  const MemberView& like = all[all.kind().traits.paired_by_arclength ? 0 : member];
  const auto sample = [&](const CleanMember& clean, const Sampler& sampler,
                          std::span<const Place> known, std::span<double> out) {
    std::vector<Place> own;
    if (known.empty())
      own = sampler.locate_all(all.space.embedded(observations.locations, "observations"));
    predict_at({clean, sampler, all.space, like, is_fixed}, known.empty() ? own : known,
               observations, out);
  };
  sample(clean_.member(member), *all.sampler(member), places, predicted);
  if (std::optional<Member> observed = matching_ ? matching_->observed(member) : std::nullopt) {
    transform_back(*observed, clean_.member(member).view(), {}, options_);
    observed->parameters = clean_.member(member).given().parameters;
    // The member's own mesh still says what is outside, and serves for fronts, and where the other
    // stops short.
    std::vector<double> matched(predicted.begin(), predicted.end());
    sample(CleanMember(*observed, all.space, "member", {.mesh = false}), *index(*observed), {},
           matched);
    for (std::size_t j = 0; j < predicted.size(); ++j) {
      if (!std::isnan(predicted[j] + matched[j]) && std::isnan(level_of(observations, j)))
        predicted[j] = matched[j];
    }
  }
  if (!has_drifters(observations)) return;
  require(!all[member].labels.empty(), "drifters need members with labels, and member ", member,
          " has none");
  if (const Ensemble* labeled = matching_ ? matching_->by_label() : nullptr) {
    predict_drifters((*labeled)[member], member, *labeled->sampler(member), all.space, observations,
                     predicted);
  } else {
    const LabelSpace own(all[member], all.space);
    predict_drifters(own.view(), member, *index(own.view()), all.space, observations, predicted);
  }
}

Applied State::apply(const Weighing& weighing) {
  std::vector<std::pair<Tiles*, std::size_t>> runs;
  for (Tiles* part : matching_->parts()) {
    for (std::size_t run = 0, ends = ensemble().runs(part->count()).size(); run + 1 < ends; ++run)
      runs.emplace_back(part, run);
  }
  // The threads share the tiles of a run.
  const auto task = [&](std::size_t k) { return apply(*runs[k].first, runs[k].second, weighing); };
  Applied all;
  for (const auto& sums : ensemble().stages->each("updating tiles", runs.size(),
                                                  scaled_to(0, options_.execution), task)) {
    for (const Applied& sum : sums) all.add(sum);
  }
  return all;
}

std::vector<Applied> State::apply(Tiles& part, std::size_t run, const Weighing& weighing) const {
  // Interpolated weights depend a little on the tiles, and those on where a seam, a pole or a first
  // marker is. So these ensembles keep exact weights for much longer.
  const Ensemble& all = ensemble();
  const bool symmetric = all.space.is_sphere() || all.kind().traits.paired_by_arclength ||
                         (all.space.wraps() && !all.kind().traits.sorts_nodes);
  const std::vector<std::size_t> runs = all.runs(part.count());
  std::vector<Applied> tiles(runs[run + 1] - runs[run]);
  part.open(run);
  parallel_for(tiles.size(), options_.execution, [&](std::size_t k) {
    tiles[k] = update_tile(part, runs[run] + k, weighing, all.size(), symmetric ? 250'000 : 10'000);
  });
  part.close(run);

  // They are summed as on disk, so that the summary has the same bits too.
  const std::vector<std::size_t> starts = all.runs_on_disk(part.count());
  std::vector<Applied> sums;
  for (std::size_t k = 0; k < tiles.size(); ++k) {
    if (std::ranges::binary_search(starts, runs[run] + k)) sums.emplace_back();
    sums.back().add(tiles[k]);
  }
  return sums;
}

Updated State::assemble(std::size_t member, bool weighed, Tally& tally) {
  Restored restored =
      weighed ? matching_->restore(member) : Restored{unchanged(copy(ensemble()[member]))};
  Updated result{std::move(restored.member), std::move(restored.sources)};
  result.found_labels = matching_->found_labels(member, result.sources);
  const Ensemble* labeled = matching_->by_label();
  const auto& off_mesh = (labeled != nullptr ? *labeled : ensemble()).unused(member).off_mesh;
  tally = {
      .nodes_added = restored.added,
      .nodes_removed = ensemble().form(member).nodes + restored.added - result.member.node_count(),
      .nodes_off_mesh = off_mesh.size(),
      .moves_shortened = restored.moves_shortened};
  // Sorting around a circle loses the order that pairing by index rests on, so labels stay there.
  const bool on_circle = ensemble().space.wraps() && ensemble().kind().traits.sorts_nodes;
  if (pairing() == Pairing::position || (pairing() == Pairing::index && !on_circle))
    result.member.labels = std::vector<double>();
  transform_back(result.member, clean_.member(member).view(), result.sources, options_);
  mask_again(clean_.member(member).view(), result.sources, result.member);
  clean_.member(member).give_back(result.member);
  if (weighed) {
    Mask left_alone(result.sources.size());
    for (std::size_t k = 0; !off_mesh.empty() && k < left_alone.size(); ++k) {
      const auto source = static_cast<std::uint32_t>(result.sources[k]);
      left_alone[k] = std::ranges::binary_search(off_mesh, source) ? 1 : 0;
    }
    tally.values_clipped = clip(result.member, left_alone, options_);
    if (options_.jitter > 0.0 && !options_.smoothing) {
      if (options_.keep_unjittered) result.unjittered = result.member;
      jitter(result.member, member, left_alone, ensemble().space, options_);
      tally.values_clipped += clip(result.member, left_alone, options_);
    }
  }
  clean_.member(member).trace_back(result.sources);
  return result;
}

}  // namespace ammenkf::detail
