#pragma once

#include "mesh/moves.hpp"

namespace ammenkf::detail {

/// The open sides that have no other cell beyond them.
std::vector<Facet> cell_boundary(const MemberView& mesh, const Space& space);

/// `Kind::limit` for any cells. Repeated nodes stay together, a hanging node stays on the side that
/// it hangs on, and a straight edge of a six-node triangle stays straight.
void limit_cells(const MemberView& mesh, const Space& space, const PointTest& is_fixed,
                 Moves& moves);

}  // namespace ammenkf::detail
