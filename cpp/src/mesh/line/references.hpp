#pragma once

#include <optional>
#include <span>

#include "ammenkf/interval.hpp"
#include "ammenkf/member.hpp"

/// Meshes on which to compare clean 1-D members.
namespace ammenkf::detail {

Member all_nodes(std::span<const MemberView> members);

/// The nodes of the member that has most, and in each of its gaps those of the member that has
/// most there. That is a few times one member's nodes, and moves with the members.
Member densest_nodes(std::span<const MemberView> members, const std::optional<Interval>& domain);

}  // namespace ammenkf::detail
