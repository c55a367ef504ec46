#include "analysis/weighing.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "filters/adaptive_inflation.hpp"
#include "filters/solve.hpp"
#include "filters/without_locations.hpp"
#include "observations/observations.hpp"
#include "observations/screen.hpp"
#include "state/options.hpp"
#include "support/check.hpp"
#include "support/moments.hpp"
#include "support/parallel.hpp"

namespace ammenkf::detail {
namespace {

/// Such a value is a flag or a fill that nobody declared.
bool is_far_out_of_bounds(const Observations& observations, std::size_t j,
                          const AnalysisOptions& options) {
  const auto bounds = options.bounds.find(one_or_each(observations.field, j));
  if (bounds == options.bounds.end() || has_operator(observations, j) ||
      !std::isnan(level_of(observations, j)) || !is_updated(bounds->first, options))
    return false;
  const double slack = 5.0 * error_of(observations, j);
  return observations.values[j] < bounds->second.lower - slack ||
         observations.values[j] > bounds->second.upper + slack;
}

/// One or each. A prediction is inflated as its field is.
std::vector<double> inflations_of(const Observations& observations, double others,
                                  const AnalysisOptions& options) {
  if (options.inflations.empty() || observations.size() == 0) return {others};
  std::vector<double> inflations;
  for (const std::string& name : observations.field) {
    const auto own = options.inflations.find(name);
    inflations.push_back(own == options.inflations.end() ? others : own->second);
  }
  return inflations;
}

/// The predictions with the part of their inflation that is beyond the one that all will get, or
/// none if there is no such part.
std::vector<double> inflated_beyond(double shared, const std::vector<double>& inflations,
                                    std::span<const double> predicted, const Screened& screened,
                                    std::size_t members) {
  std::vector<double> inflated;
  for (std::size_t k = 0; k < screened.used.size(); ++k) {
    const double factor = one_or_each(inflations, screened.used[k]) / shared;
    if (factor == 1.0) continue;
    if (inflated.empty()) inflated.assign(predicted.begin(), predicted.end());
    for (std::size_t at = screened.used[k]; at < inflated.size(); at += inflated.size() / members)
      inflated[at] = screened.mean[k] + factor * (inflated[at] - screened.mean[k]);
  }
  return inflated;
}

/// How far an adaptive inflation may raise each observed spread: to twice the largest expected
/// deviation. The innovations keep that in check, and nothing else would keep the rest.
std::map<std::string, double> ceilings_of(const Observations& observations,
                                          std::span<const double> predicted, std::size_t members,
                                          std::span<const std::size_t> used,
                                          const AnalysisOptions& options) {
  const Moments moments(predicted.data(), members, observations.size(), observations.size());
  std::map<std::string, double> ceilings;
  // The moves of Aligned are those of the fronts, and are found anew for each analysis.
  if (std::holds_alternative<Aligned>(options.scheme))
    ceilings[std::string(kPosition)] = std::numeric_limits<double>::infinity();
  for (const std::size_t j : used) {
    const bool is_front = !std::isnan(level_of(observations, j));
    const std::string name(is_front ? kPosition : one_or_each(observations.field, j));
    double own = 2.0 * std::hypot(std::sqrt(moments.variance[j]), error_of(observations, j));
    if (has_operator(observations, j)) own = std::numeric_limits<double>::infinity();
    if (options.transforms.contains(name)) own = 1.0;
    ceilings[name] = std::max(ceilings[name], own);
  }
  return ceilings;
}

/// `shared` is the inflation of the transform, unless that is adaptive.
void set_treatments(Weighing& weighing, std::optional<double> shared,
                    const std::map<std::string, double>& ceilings, const AnalysisOptions& options) {
  const auto fixed = [&](double inflation, double relaxation) {
    if (options.smoothing) inflation = 1.0;
    return SpreadControl{inflation == shared ? std::nullopt : std::optional(inflation), relaxation};
  };
  const bool adapts = !shared && !options.smoothing;
  weighing.others = adapts ? SpreadControl{.relaxation = options.relaxation, .ceiling = 0.0}
                           : fixed(options.inflation, options.relaxation);
  const auto own = [&](const std::string& name) -> SpreadControl& {
    return weighing.named.try_emplace(name, weighing.others).first->second;
  };
  for (const auto& [name, ceiling] : ceilings)
    own(name).ceiling = std::max(own(name).ceiling, ceiling);
  for (const auto& [name, inflation] : options.inflations)
    own(name) = fixed(inflation, options.relaxation);
  for (const auto& [name, relaxation] : options.relaxations) own(name).relaxation = relaxation;
}

}  // namespace

SpreadControl Weighing::treatment(std::string_view name) const {
  const auto own = named.find(name);
  return own == named.end() ? others : own->second;
}

std::vector<SpreadControl> Weighing::spread_controls(const Layout& layout) const {
  std::vector<SpreadControl> each;
  for (const Slot& slot : layout.slots)
    each.insert(each.end(), slot.components, treatment(slot.name));
  return each;
}

Weighing weigh(const Observations& observations, std::span<const double> predicted,
               std::size_t members, const Space& space, const AnalysisOptions& options,
               double share) {
  Weighing weighing{.adaptive_inflation = options.adaptive_inflation};
  AdaptiveInflation* const adaptive =
      weighing.adaptive_inflation ? &*weighing.adaptive_inflation : nullptr;
  double shared = adaptive != nullptr ? mean_inflation(*adaptive) : options.inflation;
  const std::vector<double> inflations = inflations_of(observations, shared, options);
  const Screened screened =
      screen(observations, predicted, members, inflations, options.gross_error,
             [&](std::size_t j) { return is_far_out_of_bounds(observations, j, options); });
  weighing.summary = screened.summary;
  weighing.used = screened.used;
  if (screened.used.empty()) return weighing;

  FilterOptions filter = static_cast<const FilterOptions&>(options);
  if (adaptive == nullptr) filter.inflation = shared = std::ranges::min(inflations);
  const std::vector<double> inflated =
      inflated_beyond(shared, inflations, predicted, screened, members);
  FilterSolution solution =
      solve_filter(observations, inflated.empty() ? predicted : inflated, screened, members, space,
                   filter, options.adaptive_inflation, share);
  const Transform& transform = weighing.transform.emplace(std::move(solution.transform));
  weighing.adaptive_inflation = std::move(solution.adaptive_inflation);
  double excess = 0.0;
  for (const std::size_t j : screened.used) excess += one_or_each(inflations, j) / shared - 1.0;
  weighing.inflation =
      transform.inflation() * (1.0 + excess / static_cast<double>(screened.used.size()));
  if (adaptive == nullptr) {
    set_treatments(weighing, shared, {}, options);
  } else {
    set_treatments(weighing, std::nullopt,
                   ceilings_of(observations, predicted, members, screened.used, options), options);
  }
  return weighing;
}

std::vector<double> update_alike(const Weighing& weighing, std::string_view name,
                                 std::span<const double> values, std::size_t width,
                                 std::span<const double> locations, const Space& space,
                                 const Execution& execution) {
  std::vector<double> updated(values.begin(), values.end());
  if (!weighing.transform || values.empty()) return updated;
  const Transform& transform = *weighing.transform;
  const std::size_t count = values.size() / transform.members();
  const Columns columns{values.data(), updated.data(), count, count};
  const std::vector<SpreadControl> treatments(locations.empty() ? count : width,
                                              weighing.treatment(name));
  std::vector<double> places = space.embedded(locations, "locations");
  require(places.empty() || places.size() * width == count * space.dimension(),
          "there must be a location for each point");
  transform.stretch(places);
  require(places.empty() ? apply_without_locations(transform, columns, treatments, execution)
                         : transform.apply(columns, treatments, places.data()),
          kTooLarge);
  return updated;
}

}  // namespace ammenkf::detail
