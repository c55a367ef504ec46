#pragma once

#include "mesh/kind.hpp"

namespace ammenkf::detail {

/// 1-D members without cells: nodes that are joined in the order of their positions.
const Kind& line_kind();

}  // namespace ammenkf::detail
