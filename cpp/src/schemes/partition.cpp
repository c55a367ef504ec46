#include "schemes/partition.hpp"

#include <algorithm>
#include <cmath>

#include "mesh/line.hpp"
#include "support/check.hpp"
#include "support/memory.hpp"

namespace ammenkf::detail {

Partition::Partition(const Ensemble& ensemble, std::string_view name, double spacing, Fit fit)
    : extent(ensemble.domain ? *ensemble.domain : extent_of(ensemble.members, std::nullopt)) {
  require(ensemble.dimension() == 1,
          "HR and LR are for 1-D members; in 2-D use Increment, Remap, HRA or Lagrangian");
  const double exact = extent.length() / spacing;
  require_memory(4.0 * exact * static_cast<double>(ensemble.size() * (ensemble.layout().width + 1)),
                 concat(name, "=", spacing));
  const double rounded =
      fit == Fit::no_wider ? std::ceil(exact * (1.0 - 1e-9)) : std::floor(exact * (1.0 + 1e-9));
  cells = static_cast<std::size_t>(std::max(rounded, 1.0));
}

std::size_t Partition::cell_of(double position) const {
  const double slack = 1e-9 * width() + rounding_slack(extent.start, extent.end);
  const double cell = std::floor((position - extent.start + slack) / width());
  return static_cast<std::size_t>(std::clamp(cell, 0.0, static_cast<double>(cells)));
}

}  // namespace ammenkf::detail
