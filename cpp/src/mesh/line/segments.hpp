#pragma once

#include "mesh/kind.hpp"

namespace ammenkf::detail {

/// 1-D members that have cells, as those of finite volumes and discontinuous elements do.
const MeshKind& segment_kind();

}  // namespace ammenkf::detail
