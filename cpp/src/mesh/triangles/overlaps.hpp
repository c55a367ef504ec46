#pragma once

#include <memory>

#include "mesh/overlaps.hpp"
#include "search/box_tree.hpp"

namespace ammenkf::detail {

/// Returns the Overlaps of a mesh of triangles with other triangles. `tree` holds the boxes of the
/// mesh's triangles, and must outlive the result, as must the mesh. Rounding may have moved a
/// corner by `slack`.
std::unique_ptr<Overlaps> triangle_overlaps(const MemberView& mesh, const BoxTree& tree,
                                            double slack);

}  // namespace ammenkf::detail
