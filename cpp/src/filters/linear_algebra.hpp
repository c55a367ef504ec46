#pragma once

#include <cstddef>
#include <vector>

#include "ammenkf/filters.hpp"
#include "filters/departures.hpp"
#include "filters/weights.hpp"
#include "support/random.hpp"

// The filters' dense factorizations. No other part of the filters uses Eigen.
namespace ammenkf::detail {

/// Whitens S and d for errors whose (count, count) correlations are L Lᵀ, by multiplying them by
/// L⁻¹. Returns false if the matrix is not positive definite.
bool decorrelate(std::vector<double> correlations, Departures& departures);

/// The weights of a global analysis by all these observations. They include the inflation.
Weights filter_weights(const Departures& departures, const Filter& filter, double inflation);

/// A uniformly random mixing of the members that keeps their mean and covariance.
Weights rotation_weights(std::size_t members, Random random);

}  // namespace ammenkf::detail
