#pragma once

#include <span>

#include "ammenkf/execution.hpp"
#include "filters/transform.hpp"

namespace ammenkf::detail {

/// Updates columns that have no location, such as parameters, with a control for each column.
/// Returns false if the values are not finite. See "Parameters" in docs/method.md.
[[nodiscard]] bool apply_without_locations(const EnsembleTransform& transform,
                                           const Columns& columns,
                                           std::span<const SpreadControl> controls,
                                           const Execution& execution);

}  // namespace ammenkf::detail
