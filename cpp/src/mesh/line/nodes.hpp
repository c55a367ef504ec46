#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "geometry/interval.hpp"
#include "mesh/traced.hpp"
#include "mesh/uniform_grid.hpp"

/// 1-D nodes, whose order is all the mesh that they have.
namespace ammenkf::detail {

/// Whether wrapping and sorting would change nothing.
bool in_order(std::span<const double> nodes, const std::optional<Interval>& domain);

/// The indices of the nodes in the order that they have once wrapped.
std::vector<std::size_t> sorting(std::span<const double> nodes,
                                 const std::optional<Interval>& domain);

/// Returns the node indices from the first node to the last. On a circle, nodes that are already in
/// cyclic order keep their first node, wherever the seam is.
std::vector<std::size_t> nodes_by_rank(std::span<const double> nodes,
                                       const std::optional<Interval>& domain);

/// The member made of the nodes at `indices`, in that order.
Traced select_nodes(const MemberView& member, std::span<const std::size_t> indices);

/// The member with its nodes wrapped and sorted. Equal nodes keep their order.
Traced sorted(const MemberView& member, const std::optional<Interval>& domain);

/// The sources of nodes that have moved without passing each other. Nodes that cross a seam turn
/// the order, and the turn that moves them least on average is taken.
Sources sources_by_order(std::span<const double> nodes, std::span<const double> before,
                         const std::optional<Interval>& domain);

/// The periodic domain, or else the stretch that sorted members span together.
Interval extent_of(std::span<const MemberView> members, const std::optional<Interval>& domain);

}  // namespace ammenkf::detail
