#pragma once

#include <cmath>
#include <optional>
#include <span>
#include <vector>

#include "ammenkf/interval.hpp"
#include "ammenkf/member.hpp"

/// Positions on a line or a circle.
namespace ammenkf::detail {

inline bool is_periodic(const std::optional<Interval>& domain) {
  return domain && domain->periodic;
}

/// The length of a periodic domain, and zero for any other.
inline double period_of(const std::optional<Interval>& domain) {
  return domain && domain->periodic ? domain->length() : 0.0;
}

/// How far rounding alone may have moved a position between `a` and `b`.
double rounding_slack(double a, double b);

/// The position inside a periodic domain. One that is inside, or not periodic, keeps its bits.
double wrap(double position, const std::optional<Interval>& domain);

/// Whether wrapping and sorting would change nothing.
bool in_order(std::span<const double> nodes, const std::optional<Interval>& domain);

/// The shortest way from one position to another, which on a circle may cross the seam.
inline double offset(double from, double to, double period) {
  return period > 0.0 ? std::remainder(to - from, period) : to - from;
}

/// The indices of the nodes in the order that they have once wrapped.
std::vector<std::size_t> sorting(std::span<const double> nodes,
                                 const std::optional<Interval>& domain);

/// The member with its nodes wrapped and sorted. Equal nodes keep their order.
Member sorted(const MemberView& member, const std::optional<Interval>& domain);

/// The periodic domain, or else the stretch that sorted members span together.
Interval extent_of(std::span<const MemberView> members, const std::optional<Interval>& domain);

/// Even nodes that cut `extent` into `cells`. A periodic extent has no node at its end.
std::vector<double> even_nodes(const Interval& extent, std::size_t cells);

}  // namespace ammenkf::detail
