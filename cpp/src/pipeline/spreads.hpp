#pragma once

#include <cstddef>
#include <map>
#include <span>
#include <string>

#include "ammenkf/summary.hpp"
#include "transfer/tiles.hpp"

/// Each field's spread and increment, summed over points for the summary.
namespace ammenkf::detail {

struct SpreadSums {
  double variance_before = 0.0;
  double variance_after = 0.0;
  double squared_increment = 0.0;  ///< of the ensemble mean
  double count = 0.0;              ///< of the values that were summed
};

using SpreadSumsByField = std::map<std::string, SpreadSums>;

/// Adds a batch, whose `analysis` has the shape of its values. The sums take in all of its points,
/// but the means divide them by `counted`. Each point stands for `weight` points of the state.
void add_spreads(const Batch& batch, std::span<const double> analysis, std::size_t counted,
                 double weight, SpreadSumsByField& sums);
void add_spreads(const SpreadSumsByField& more, SpreadSumsByField& sums);

std::map<std::string, FieldSummary> root_mean_squares(const SpreadSumsByField& sums);

}  // namespace ammenkf::detail
