#pragma once

#include <optional>
#include <span>

#include "ammenkf/interval.hpp"
#include "ammenkf/member.hpp"

/// Reference meshes, on which clean 1-D members are compared.
namespace ammenkf::detail {

/// Returns the mesh that has every node of every member.
Member all_nodes(std::span<const MemberView> members);

/// Starts from the member with most nodes, and fills each of its gaps with the nodes of the member
/// that has most in that gap. The result is fine wherever some member is, yet has only a few times
/// as many nodes as one member.
Member densest_nodes(std::span<const MemberView> members, const std::optional<Interval>& domain);

}  // namespace ammenkf::detail
