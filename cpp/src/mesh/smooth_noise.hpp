#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "ammenkf/interval.hpp"

namespace ammenkf::detail {

/// Unit Gaussian noise at points, correlated as exp(-distance² / (2 length²)).
/// The same key gives the same field, at whatever points.
std::vector<double> smooth_noise(std::span<const double> points, std::size_t dimension,
                                 double length, const std::optional<Interval>& domain,
                                 std::uint64_t key);

}  // namespace ammenkf::detail
