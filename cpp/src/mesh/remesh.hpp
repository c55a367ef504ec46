#pragma once

#include <cstddef>
#include <optional>

#include "ammenkf/mesh.hpp"

namespace ammenkf::detail {

/// `remesh` for a member whose arrays are known to be sound. Adds the nodes it inserts to `added`.
Member remesh(const MemberView& member, const std::optional<Interval>& domain,
              const MeshLimits& limits, Interpolation interpolation, std::size_t& added);

}  // namespace ammenkf::detail
