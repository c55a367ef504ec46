#pragma once

#include "mesh/kind.hpp"

namespace ammenkf::detail {

/// One curve in the plane, open or closed, whose nodes are called markers.
const MeshKind& curve_kind();

}  // namespace ammenkf::detail
