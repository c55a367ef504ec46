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

std::unique_ptr<Matching> match_on_line(const HRA& scheme, const Ensemble& ensemble);
std::unique_ptr<Matching> match_in_plane(const HRA& scheme, const Ensemble& ensemble);

}  // namespace ammenkf::detail
