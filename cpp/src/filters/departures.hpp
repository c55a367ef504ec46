#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "ammenkf/filters.hpp"
#include "observations/screen.hpp"
#include "support/aligned.hpp"

namespace ammenkf::detail {

/// All that a filter needs of the observations, in units where their errors are white with unit
/// variance, and divided by sqrt(members - 1). In docs/method.md these are S, d and E.
struct Departures {
  std::size_t count = 0;
  std::size_t members = 0;
  std::size_t stride = 0;           ///< members, padded with zeros for the kernels
  AlignedVector anomalies;          ///< (count, stride), before inflation
  std::vector<double> innovations;  ///< (count)
  AlignedVector perturbations;      ///< (count, stride), for the stochastic filter only

  /// Room for `observations` rows.
  Departures(std::size_t observations, std::size_t member_count, bool perturbed);
};

Departures whiten(const Observations& observations, std::span<const double> predicted,
                  const Screened& screened, std::size_t members, const FilterOptions& options);

}  // namespace ammenkf::detail
