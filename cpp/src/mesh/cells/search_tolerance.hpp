#pragma once

#include "geometry/bounding_box.hpp"

namespace ammenkf::detail {

/// A point that is outside a cell by this fraction of the cell still counts as inside, so that
/// rounding does not decide between the two cells at a side. The fraction must be well above
/// rounding in a thin cell's coordinates. It is also the most that a value is extrapolated.
inline constexpr double kDepthTolerance = 1e-11;

/// The lengths by which a search of a mesh allows for rounding. Their factors are safety margins.
struct SearchTolerance {
  explicit SearchTolerance(const BoundingBox& mesh_box)
      : slack(8.0 * mesh_box.slack()),
        margin(slack + 4.0 * kDepthTolerance * mesh_box.size(mesh_box.longest_axis())) {}

  double slack;   ///< how far rounding may have moved a point off the mesh
  double margin;  ///< how far outside its bounding box a cell may hold a point
};

}  // namespace ammenkf::detail
