#pragma once

#include <span>
#include <vector>

#include "mesh/curves/curve.hpp"

namespace ammenkf::detail {

/// Returns the signed distance of each of the (points, 2) from a curve, which is positive to the
/// curve's right. An open curve is extended straight past its ends. A point that is not finite gets
/// NaN.
std::vector<double> distances_from_curve(const Curve& curve, const Space& space,
                                         std::span<const double> points);

}  // namespace ammenkf::detail
