#include "mesh/line.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "mesh/member.hpp"
#include "support/check.hpp"

namespace ammenkf {

void validate(const Interval& domain) {
  detail::require(std::isfinite(domain.length()) && domain.start < domain.end,
                  "an Interval needs finite ends with start < end, got start=", domain.start,
                  ", end=", domain.end);
}

namespace detail {

double rounding_slack(double a, double b) {
  return 8.0 * std::numeric_limits<double>::epsilon() * std::max(std::abs(a), std::abs(b));
}

double wrap(double position, const std::optional<Interval>& domain) {
  if (!domain || !domain->periodic) return position;
  if (position >= domain->start && position < domain->end) return position;
  double past = std::fmod(position - domain->start, domain->length());
  if (past < 0.0) past += domain->length();
  const double inside = domain->start + past;
  return inside >= domain->end ? domain->start : inside;
}

bool in_order(std::span<const double> nodes, const std::optional<Interval>& domain) {
  return std::ranges::is_sorted(nodes) && wrap(nodes.front(), domain) == nodes.front() &&
         wrap(nodes.back(), domain) == nodes.back();
}

std::vector<std::size_t> sorting(std::span<const double> nodes,
                                 const std::optional<Interval>& domain) {
  std::vector<double> wrapped(nodes.size());
  std::ranges::transform(nodes, wrapped.begin(), [&](double z) { return wrap(z, domain); });
  std::vector<std::size_t> order(wrapped.size());
  std::iota(order.begin(), order.end(), std::size_t{0});
  std::ranges::stable_sort(order, {}, [&](std::size_t i) { return wrapped[i]; });
  return order;
}

Member sorted(const MemberView& member, const std::optional<Interval>& domain) {
  Member result = select_nodes(member, sorting(member.nodes, domain));
  for (double& node : result.nodes) node = wrap(node, domain);
  return result;
}

Interval extent_of(std::span<const MemberView> members, const std::optional<Interval>& domain) {
  if (domain && domain->periodic) return *domain;
  Interval extent{members.front().nodes.front(), members.front().nodes.back()};
  for (const MemberView& member : members) {
    extent.start = std::min(extent.start, member.nodes.front());
    extent.end = std::max(extent.end, member.nodes.back());
  }
  return extent;
}

std::vector<double> even_nodes(const Interval& extent, std::size_t cells) {
  std::vector<double> nodes(cells);
  for (std::size_t i = 0; i < cells; ++i) {
    nodes[i] = extent.start + extent.length() * static_cast<double>(i) / static_cast<double>(cells);
  }
  if (!extent.periodic) nodes.push_back(extent.end);
  return nodes;
}

}  // namespace detail
}  // namespace ammenkf
