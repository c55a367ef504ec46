#pragma once

#include "mesh/kind.hpp"

namespace ammenkf::detail {

/// One curve in the plane, open or closed. Any point has the values of the nearest one on it.
const Kind& curve_kind();

}  // namespace ammenkf::detail
