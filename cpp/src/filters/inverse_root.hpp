#pragma once

#include <array>

#include "kernels/kernels.hpp"

namespace ammenkf::detail {

/// The rational approximation 1 / √x ≈ Σ residue / (x + shift), which is exact to rounding for x
/// from 1 to kLargest.
struct InverseRoot {
  /// Beyond this, forming I + G loses over half of the digits, so a wider range would be of no use.
  static constexpr double kLargest = 1e7;

  /// The first term has no shift and no residue; the kernel uses it for 1 / x.
  std::array<double, kernels::kShifts> shifts{};
  std::array<double, kernels::kShifts> residues{};
};

InverseRoot approximate_inverse_root();

}  // namespace ammenkf::detail
