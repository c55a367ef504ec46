#pragma once

#include "ammenkf/mesh.hpp"
#include "mesh/traced.hpp"

namespace ammenkf::detail {

bool triangles_fit(const MemberView& mesh, const MeshLimits& limits);

/// `remesh` for a clean 2-D member.
Traced remesh_triangles(const MemberView& member, const MeshLimits& limits);

}  // namespace ammenkf::detail
