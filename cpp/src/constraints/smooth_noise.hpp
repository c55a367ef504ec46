#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "geometry/space.hpp"

namespace ammenkf::detail {

/// Unit Gaussian noise at points, correlated as exp(-distance² / (2 length²)).
/// One key gives one field of noise, whatever the points at which it is evaluated.
std::vector<double> smooth_noise(std::span<const double> points, const Space& space, double length,
                                 std::uint64_t key);

}  // namespace ammenkf::detail
