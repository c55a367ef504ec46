#pragma once

#include <cstddef>
#include <vector>

#include "ammenkf/filters.hpp"
#include "filters/departures.hpp"
#include "filters/weights.hpp"
#include "support/random.hpp"

/// The filters' dense factorizations, which are all that they need Eigen for.
namespace ammenkf::detail {

/// Whitens the departures for errors with these (count, count) correlations.
/// Returns false if the matrix is not positive definite.
bool decorrelate(std::vector<double> correlations, Departures& departures);

/// The update by all these observations, with the anomalies inflated first.
Weights filter_weights(const Departures& departures, const Filter& filter, double inflation);

/// A uniformly random mixing of the members that keeps their mean and covariance.
Weights rotation_weights(std::size_t members, Random random);

}  // namespace ammenkf::detail
