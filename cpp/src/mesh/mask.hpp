#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "geometry/bounding_box.hpp"

namespace ammenkf::detail {

/// A flag, 1 or 0, for each node or point.
using Mask = std::vector<std::uint8_t>;

/// Tests many points at once, and returns a flag for each.
using PointTest = std::function<Mask(std::span<const Coordinates>)>;

/// The test for a boundary that is free everywhere.
inline Mask never_fixed(std::span<const Coordinates> points) { return Mask(points.size()); }

/// The test for a boundary that is fixed everywhere.
inline Mask always_fixed(std::span<const Coordinates> points) {
  Mask fixed(points.size(), 1);
  return fixed;
}

}  // namespace ammenkf::detail
