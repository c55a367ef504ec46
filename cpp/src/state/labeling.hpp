#pragma once

#include <vector>

#include "ammenkf/member.hpp"
#include "geometry/space.hpp"

/// Labels for members that have none. The members' arrays must be checked, but need not be clean.
namespace ammenkf::detail {

/// Whether the nodes of two members pair up by index: they are equally many and have the same
/// cells. The markers of curves never do, since they are paired by arclength.
bool nodes_correspond(const MemberView& member, const MemberView& first);

/// Labels each node by where the corresponding node of the `first` member is. If `first` is null,
/// each node is labeled by its own position.
std::vector<double> initial_labels(const MemberView& member, const MemberView* first,
                                   const Space& space);

}  // namespace ammenkf::detail
