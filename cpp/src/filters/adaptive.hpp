#pragma once

#include <optional>
#include <span>
#include <vector>

#include "ammenkf/filters.hpp"
#include "filters/departures.hpp"
#include "geometry/space.hpp"

namespace ammenkf::detail {

/// Updates the estimate with these observations, and returns the inflation at each of them.
/// `sites` is (count, dimension). Without a radius there is one value for all.
std::vector<double> adapt(AdaptiveInflation& estimate, const Departures& departures,
                          std::span<const double> sites, std::optional<double> radius,
                          const Space& space);

/// What the estimate holds on average, before any update.
double typical(const AdaptiveInflation& estimate);

}  // namespace ammenkf::detail
