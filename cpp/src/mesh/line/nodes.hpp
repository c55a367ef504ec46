#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "geometry/interval.hpp"
#include "mesh/traced.hpp"
#include "mesh/uniform_grid.hpp"

/// The order of 1-D nodes without cells, which is all the connectivity that they have.
namespace ammenkf::detail {

/// Whether the nodes are already sorted, and wrapped into a periodic domain.
bool in_order(std::span<const double> nodes, const std::optional<Interval>& domain);

/// Returns the node indices in ascending order of wrapped position. Equal nodes keep their order.
std::vector<std::size_t> sort_order(std::span<const double> nodes,
                                    const std::optional<Interval>& domain);

/// Returns the node indices from the first node to the last. On a circle, nodes that are already in
/// cyclic order keep their first node, wherever the seam is.
std::vector<std::size_t> nodes_by_rank(std::span<const double> nodes,
                                       const std::optional<Interval>& domain);

/// Returns the member that consists of the nodes at `indices`, in that order.
TracedMember select_nodes(const MemberView& member, std::span<const std::size_t> indices);

/// Returns the member with its nodes wrapped and sorted. Equal nodes keep their order.
TracedMember sorted(const MemberView& member, const std::optional<Interval>& domain);

/// Matches each node to its position `before` a move in which no node has passed another. On a
/// circle, nodes that cross the seam rotate the order. The rotation is taken that makes the mean
/// move smallest.
Sources sources_by_order(std::span<const double> nodes, std::span<const double> before,
                         const std::optional<Interval>& domain);

/// Returns the domain if it is periodic, and otherwise the interval that the sorted members span.
Interval extent_of(std::span<const MemberView> members, const std::optional<Interval>& domain);

}  // namespace ammenkf::detail
