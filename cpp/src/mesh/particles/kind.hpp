#pragma once

#include "mesh/kind.hpp"

namespace ammenkf::detail {

/// A cloud of points without cells, in any space.
const MeshKind& particle_kind();

}  // namespace ammenkf::detail
