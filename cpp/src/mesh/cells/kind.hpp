#pragma once

#include "mesh/kind.hpp"

namespace ammenkf::detail {

/// General cells: any cells that fill a part of any space. They may be of mixed types, have hanging
/// nodes, and repeat their nodes. The kinds for one type of cell derive their parts from the parts
/// of this kind, and add remeshing or speed.
const MeshKind& cell_kind();

}  // namespace ammenkf::detail
