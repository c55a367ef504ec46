#pragma once

#include <cstddef>
#include <vector>

#include "filters/local_filter.hpp"
#include "filters/spread_control.hpp"
#include "filters/weights.hpp"

namespace ammenkf::detail {

/// Gives each point its exact local analysis, which with the ETKF is the LETKF. The columns are
/// (width, points), and `locations` is (points, dimension). Unless `selected` is empty, only the
/// points that it marks are written. Returns false if the input is not finite.
[[nodiscard]] bool update_locally(const LocalFilter& filter, const Columns& columns,
                                  std::size_t width, const double* locations,
                                  const std::vector<bool>& selected = {});

/// The inflation that the local analysis has at each of (points, dimension) locations.
std::vector<PointInflation> local_inflations(const LocalFilter& filter, const double* locations,
                                             std::size_t points);

}  // namespace ammenkf::detail
