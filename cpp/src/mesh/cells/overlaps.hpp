#pragma once

#include <memory>

#include "mesh/overlaps.hpp"
#include "search/index.hpp"

namespace ammenkf::detail {

/// `cells` indexes the mesh. Both must outlive the result.
std::unique_ptr<Overlaps> cell_overlaps(const MemberView& mesh, const Index& cells);

}  // namespace ammenkf::detail
