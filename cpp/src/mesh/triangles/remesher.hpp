#pragma once

#include "ammenkf/mesh.hpp"
#include "mesh/traced.hpp"

namespace ammenkf::detail {

/// Whether every triangle meets the limits on spacing and angle.
bool triangles_fit(const MemberView& mesh, const MeshLimits& limits);

/// Implements `remesh` for a clean member of triangles.
TracedMember remesh_triangles(const MemberView& member, const MeshLimits& limits);

}  // namespace ammenkf::detail
