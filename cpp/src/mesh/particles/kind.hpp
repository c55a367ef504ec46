#pragma once

#include "mesh/kind.hpp"

namespace ammenkf::detail {

/// A cloud of points without cells, in any space.
const Kind& particle_kind();

}  // namespace ammenkf::detail
