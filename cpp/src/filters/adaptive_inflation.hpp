#pragma once

#include <optional>
#include <vector>

#include "ammenkf/filters.hpp"
#include "filters/departures.hpp"
#include "filters/localization.hpp"

namespace ammenkf::detail {

struct AdaptedInflation {
  AdaptiveInflation estimate;           ///< to carry to the next analysis
  std::vector<double> at_observations;  ///< to use in this analysis
};

/// Updates an estimate of the inflation with these innovations. Without localization, the estimate
/// is one value for all places.
AdaptedInflation adapt_inflation(const AdaptiveInflation& previous, const Departures& departures,
                                 const std::optional<Localization>& localization);

/// The mean of the estimate's values, or its initial value if it has none yet.
double mean_inflation(const AdaptiveInflation& estimate);

}  // namespace ammenkf::detail
