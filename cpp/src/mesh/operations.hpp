#pragma once

#include <optional>

#include "ammenkf/mesh.hpp"
#include "mesh/traced.hpp"

namespace ammenkf::detail {

/// `remesh`, which also says where each node came from.
Traced traced_remesh(const MemberView& member, const std::optional<Interval>& domain,
                     const MeshLimits& limits, Interpolation interpolation);

}  // namespace ammenkf::detail
