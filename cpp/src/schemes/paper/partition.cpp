#include "schemes/paper/partition.hpp"

#include <algorithm>
#include <cmath>

#include "support/check.hpp"
#include "support/limits.hpp"

namespace ammenkf::detail {

Partition partition_of(const Ensemble& ensemble, std::string_view setting, double spacing,
                       Fit fit) {
  constexpr double kCopiesOfTheState = 4.0;
  const BoundingBox box = ensemble.box();
  const Interval extent = ensemble.space.along(0).value_or(Interval{box.low[0], box.high[0]});
  const std::size_t values_per_cell = ensemble.size() * (ensemble.layout(On::nodes).width + 1);
  require_memory(
      kCopiesOfTheState * extent.length() / spacing * static_cast<double>(values_per_cell),
      concat(setting, "=", spacing));
  return {extent, cells_in(extent, spacing, fit)};
}

std::size_t Partition::cell_of(double position) const {
  const double slack = 1e-9 * width() + rounding_slack(extent.start, extent.end);
  const double cell = std::floor((position - extent.start + slack) / width());
  return static_cast<std::size_t>(std::clamp(cell, 0.0, static_cast<double>(cells)));
}

}  // namespace ammenkf::detail
