#pragma once

#include <cmath>
#include <memory>

#include "schemes/matching.hpp"
#include "support/random.hpp"

namespace ammenkf::detail {

/// Where a ghost is across its cell, from 0 to 1: normal about the middle, with a deviation of half
/// the cell, and truncated to it.
inline double ghost_offset(Random& random) {
  double deviate = random.normal();
  while (std::abs(deviate) >= 1.0) deviate = random.normal();
  return 0.5 + 0.5 * deviate;
}

/// The paper's own HRA, for nodes that form a sequence.
std::unique_ptr<Matching> match_sequences(const HRA& scheme, const Ensemble& ensemble);

}  // namespace ammenkf::detail
