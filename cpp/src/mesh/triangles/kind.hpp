#pragma once

#include "mesh/kind.hpp"

namespace ammenkf::detail {

/// Triangles in a plane without seams, whose nodes are distinct. It adds remeshing to what any
/// cells have, and is several times faster.
const Kind& triangle_kind();

}  // namespace ammenkf::detail
