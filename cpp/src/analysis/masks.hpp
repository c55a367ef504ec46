#pragma once

#include <deque>

#include "ammenkf/execution.hpp"
#include "mesh/kind.hpp"

/// Masked values. For the update, each takes its member's nearest value that is not masked, just as
/// a member is extended past its boundary. Afterwards it is masked again.
namespace ammenkf::detail {

bool has_masks(const MemberView& member);

/// Points clean members' masked fields to copies without NaN, which the result holds.
std::vector<std::deque<std::vector<double>>> fill_masks(std::span<MemberView> members,
                                                        const Space& space,
                                                        const Execution& execution);

/// Masks the values of a member that are masked in the one that it was made from, with its cells.
void mask_again(const MemberView& before, const Sources& sources, Member& member);

}  // namespace ammenkf::detail
