#pragma once

#include "ammenkf/analysis.hpp"
#include "geometry/space.hpp"
#include "state/member_state.hpp"

namespace ammenkf::detail {

/// The steps of an Aligned analysis move the nodes, and all fields with them. This puts back what
/// must stay in place: the fields that are not updated, or with `move_nodes` off, the nodes.
/// Returns the mean square of the distance by which the steps moved the nodes.
double keep_in_place(const MemberView& forecast, const Aligned& scheme, const Space& space,
                     const AnalysisOptions& options, UpdatedMember& updated);

}  // namespace ammenkf::detail
