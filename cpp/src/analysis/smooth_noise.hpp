#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "geometry/space.hpp"

namespace ammenkf::detail {

/// Unit Gaussian noise at points, correlated as exp(-distance² / (2 length²)).
/// The same key gives the same field, at whatever points.
std::vector<double> smooth_noise(std::span<const double> points, const Space& space, double length,
                                 std::uint64_t key);

}  // namespace ammenkf::detail
