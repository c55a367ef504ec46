#pragma once

#include <memory>

#include "mesh/overlaps.hpp"
#include "search/index.hpp"

namespace ammenkf::detail {

/// Returns the Overlaps of a mesh of general cells. `index` holds the boxes of the mesh's cells.
/// Both arguments must outlive the result.
std::unique_ptr<Overlaps> cell_overlaps(const MemberView& mesh, const PeriodicBoxTree& index);

}  // namespace ammenkf::detail
