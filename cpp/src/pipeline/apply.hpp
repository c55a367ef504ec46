#pragma once

#include <cstddef>

#include "pipeline/match.hpp"
#include "pipeline/spreads.hpp"
#include "pipeline/validate.hpp"
#include "pipeline/weigh.hpp"

namespace ammenkf::detail {

/// What the update of some tiles did.
struct Applied {
  SpreadSumsByField spreads;
  std::size_t points_uncovered = 0;  ///< how often a member had to be extrapolated to a point
  double seconds_gathering = 0.0;
  double seconds_filtering = 0.0;
};

/// Applies the weights to the state, tile by tile. The updates stay in the state's tiles, from
/// where each member then collects its own.
Applied apply_weights(Stages& stages, const CheckedEnsemble& ensemble, const MatchedState& state,
                      const PreparedFilter& filter, const Execution& execution);

}  // namespace ammenkf::detail
