#pragma once

#include <span>

#include "ammenkf/execution.hpp"
#include "filters/transform.hpp"

namespace ammenkf::detail {

/// Updates columns that are at no place, with a treatment for each. Returns false if they are not
/// finite. See "Parameters" in docs/method.md.
[[nodiscard]] bool apply_unplaced(const Transform& transform, const Columns& columns,
                                  std::span<const SpreadControl> treatments,
                                  const Execution& execution);

}  // namespace ammenkf::detail
