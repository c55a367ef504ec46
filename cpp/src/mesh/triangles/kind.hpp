#pragma once

#include "mesh/kind.hpp"

namespace ammenkf::detail {

/// Triangles in a plane. Each may run either way round.
const Kind& triangle_kind();

}  // namespace ammenkf::detail
