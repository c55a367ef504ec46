#pragma once

namespace ammenkf::detail {

/// The relative amount by which an edge may miss `min_spacing` or `max_spacing`. It lets a mesh
/// that was built exactly at a limit count as valid. Any value far above rounding and far below
/// what a user could notice would do.
inline constexpr double kSpacingTolerance = 1e-10;

}  // namespace ammenkf::detail
