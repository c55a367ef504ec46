#pragma once

#include <cstddef>

#include "ammenkf/mesh.hpp"

namespace ammenkf::detail {

bool triangles_fit(const MemberView& mesh, const MeshLimits& limits);

/// `remesh` for a clean 2-D member. Adds the nodes it inserts to `added`.
Member remesh_triangles(const MemberView& member, const MeshLimits& limits, std::size_t& added);

}  // namespace ammenkf::detail
