#pragma once

#include <cstddef>
#include <map>
#include <span>
#include <string>

#include "ammenkf/summary.hpp"
#include "schemes/matching.hpp"

namespace ammenkf::detail {

/// Each field's spread and increment, over the first block that holds it.
std::map<std::string, FieldSummary> summarize_fields(std::span<const Block> blocks,
                                                     const Updates& updates, std::size_t members,
                                                     const Execution& execution);

}  // namespace ammenkf::detail
