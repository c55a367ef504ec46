#pragma once

#include "mesh/kind.hpp"

namespace ammenkf::detail {

/// Triangles with distinct nodes, in a plane that is not periodic. This kind is several times
/// faster than general cells, and has a remesher.
const MeshKind& triangle_kind();

}  // namespace ammenkf::detail
