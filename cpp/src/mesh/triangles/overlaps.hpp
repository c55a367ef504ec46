#pragma once

#include <memory>

#include "mesh/overlaps.hpp"
#include "search/box_tree.hpp"

namespace ammenkf::detail {

/// `cells` indexes the mesh's triangles, whose corners rounding may have moved by `slack`.
std::unique_ptr<Overlaps> triangle_overlaps(const MemberView& mesh, const BoxTree& cells,
                                            double slack);

}  // namespace ammenkf::detail
