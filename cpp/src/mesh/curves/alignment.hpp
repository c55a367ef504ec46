#pragma once

#include <span>
#include <vector>

#include "mesh/curves/curve.hpp"

namespace ammenkf::detail {

/// Returns the fraction of its arclength at which each closed curve must start, so that the curves
/// are nearest to their mean in the mean square.
std::vector<double> aligned_starts(std::span<const Curve> curves);

}  // namespace ammenkf::detail
