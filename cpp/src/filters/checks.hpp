#pragma once

#include "ammenkf/filters.hpp"
#include "ammenkf/observations.hpp"
#include "geometry/space.hpp"

namespace ammenkf::detail {

/// Throws if the observations are invalid, or cannot be localized as the options ask.
void check_compatible(const Observations& observations, const FilterOptions& options);

/// Throws if the options have a radius for each axis, and those do not fit the space.
void check_compatible(const Space& space, const FilterOptions& options);

}  // namespace ammenkf::detail
