#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "geometry/bounding_box.hpp"

namespace ammenkf::detail {

/// The indices of (points, dimension) coordinates in their order along a Hilbert curve, so that
/// points which follow each other are near. The curve is refined wherever points crowd.
std::vector<std::uint32_t> hilbert_order(std::span<const float> points, std::size_t dimension);

/// The same order for points of any size, which are first scaled to `box`. A coordinate that is
/// outside the box, or NaN, counts as being on the box's side.
std::vector<std::uint32_t> hilbert_order(std::span<const double> points, std::size_t dimension,
                                         const BoundingBox& box);

}  // namespace ammenkf::detail
