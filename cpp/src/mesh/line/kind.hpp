#pragma once

#include "mesh/kind.hpp"

namespace ammenkf::detail {

/// 1-D members without cells, whose nodes are joined in the order of their positions.
const MeshKind& line_kind();

}  // namespace ammenkf::detail
