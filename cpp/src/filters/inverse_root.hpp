#pragma once

#include <array>

#include "kernels/kernels.hpp"

namespace ammenkf::detail {

/// 1 / sqrt(x) as the sum of residue / (x + shift), to rounding, for x from 1 to kLargest.
struct InverseRoot {
  static constexpr double kLargest = 1e7;

  /// The first term has no shift and no residue; the kernel uses it for 1 / x.
  std::array<double, kernels::kShifts> shifts{};
  std::array<double, kernels::kShifts> residues{};

  InverseRoot();
};

}  // namespace ammenkf::detail
