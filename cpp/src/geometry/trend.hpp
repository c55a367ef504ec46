#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "geometry/bounding_box.hpp"

namespace ammenkf::detail {

/// The gradient of the linear function that best fits each component of a field, by least squares
/// over the points that are `used`, or a few thousand of them. `points` is (points, dimension), and
/// `values` (points, components). Along a direction in which the points do not spread, it is zero.
std::vector<Coordinates> trends(std::span<const double> points, std::span<const double> values,
                                std::span<const std::uint8_t> used);

}  // namespace ammenkf::detail
