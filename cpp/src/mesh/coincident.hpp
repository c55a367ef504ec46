#pragma once

#include <cstdint>
#include <vector>

#include "ammenkf/member.hpp"
#include "geometry/space.hpp"

namespace ammenkf::detail {

/// Maps each used node to the lowest-numbered used node at the same position, to within rounding.
/// An unused node maps to itself. Meshes repeat nodes where a field jumps, at a pole, and on both
/// sides of a periodic seam.
using CoincidentNodes = std::vector<std::uint32_t>;
CoincidentNodes coincident_nodes(const MemberView& mesh, const Space& space);

}  // namespace ammenkf::detail
