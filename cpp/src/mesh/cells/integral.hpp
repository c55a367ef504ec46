#pragma once

#include <vector>

#include "geometry/space.hpp"
#include "mesh/column.hpp"

namespace ammenkf::detail {

/// Returns the quadrature weights of the nodes or the cells. A cell's weight is its size. The node
/// weights integrate the interpolated field exactly, except on a sphere, on polygons, and on
/// wedges, hexahedra and six-node triangles that are not affine.
std::vector<double> cell_weights(const MemberView& mesh, const Space& space, On on);

}  // namespace ammenkf::detail
