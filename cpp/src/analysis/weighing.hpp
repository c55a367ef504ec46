#pragma once

#include <cstddef>
#include <functional>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "ammenkf/analysis.hpp"
#include "filters/transform.hpp"
#include "schemes/layout.hpp"

namespace ammenkf::detail {

/// What the observations call for.
struct Weighing {
  ObservationSummary summary;
  std::vector<std::size_t> used;
  std::optional<Transform> transform;  ///< none if no observation can be used
  std::optional<AdaptiveInflation> adaptive_inflation;
  double inflation = 1.0;  ///< on average over the used observations
  std::map<std::string, SpreadControl, std::less<>> named;
  SpreadControl others;

  [[nodiscard]] SpreadControl treatment(std::string_view name) const;
  /// One for each column.
  [[nodiscard]] std::vector<SpreadControl> spread_controls(const Layout& layout) const;
};

/// `predicted` is (members, observations), before inflation. A step of an analysis takes a `share`
/// of the inverse error variances.
Weighing weigh(const Observations& observations, std::span<const double> predicted,
               std::size_t members, const Space& space, const AnalysisOptions& options,
               double share = 1.0);

/// Updates numbers that are not in the members, as the field `name` would be at their places.
/// They are (members, width, points). `locations` are as users give them, or empty if there are
/// none.
std::vector<double> update_alike(const Weighing& weighing, std::string_view name,
                                 std::span<const double> values, std::size_t width,
                                 std::span<const double> locations, const Space& space,
                                 const Execution& execution);

}  // namespace ammenkf::detail
