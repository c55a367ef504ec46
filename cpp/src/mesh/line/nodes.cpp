#include "mesh/line/nodes.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "support/rows.hpp"

namespace ammenkf::detail {

bool in_order(std::span<const double> nodes, const std::optional<Interval>& domain) {
  return std::ranges::is_sorted(nodes) && wrap(nodes.front(), domain) == nodes.front() &&
         wrap(nodes.back(), domain) == nodes.back();
}

std::vector<std::size_t> sort_order(std::span<const double> nodes,
                                    const std::optional<Interval>& domain) {
  std::vector<double> wrapped(nodes.size());
  std::ranges::transform(nodes, wrapped.begin(), [&](double x) { return wrap(x, domain); });
  std::vector<std::size_t> order(wrapped.size());
  std::iota(order.begin(), order.end(), std::size_t{0});
  std::ranges::stable_sort(order, {}, [&](std::size_t i) { return wrapped[i]; });
  return order;
}

std::vector<std::size_t> nodes_by_rank(std::span<const double> nodes,
                                       const std::optional<Interval>& domain) {
  std::vector<std::size_t> order = sort_order(nodes, domain);
  std::vector<std::size_t> rotated = order;
  std::rotate(rotated.begin(), std::ranges::find(rotated, 0U), rotated.end());
  return std::ranges::is_sorted(rotated) && is_periodic(domain) ? rotated : order;
}

TracedMember select_nodes(const MemberView& member, std::span<const std::size_t> indices) {
  Member result{.nodes = select_rows(member.nodes, 1, indices)};
  if (!member.labels.empty()) result.labels = select_rows(member.labels, 1, indices);
  for (const FieldView& field : member.fields) {
    result.fields.push_back(
        {field.name, select_rows(field.values, field.components, indices), field.components});
  }
  Sources sources(indices.size());
  std::ranges::transform(indices, sources.begin(),
                         [](std::size_t index) { return static_cast<std::int32_t>(index); });
  return {std::move(result), std::move(sources)};
}

TracedMember sorted(const MemberView& member, const std::optional<Interval>& domain) {
  TracedMember result = select_nodes(member, sort_order(member.nodes, domain));
  for (double& node : result.member.nodes) node = wrap(node, domain);
  return result;
}

Sources sources_by_order(std::span<const double> nodes, std::span<const double> before,
                         const std::optional<Interval>& domain) {
  // Each node that crosses the seam changes the sum of the wrapped positions by one period.
  double total_move = 0.0;
  for (std::size_t k = 0; k < nodes.size(); ++k)
    total_move += wrap(nodes[k], domain) - wrap(before[k], domain);
  const std::int64_t rotation =
      is_periodic(domain) ? std::llround(total_move / period_of(domain)) : 0;
  const std::vector<std::size_t> old_order = sort_order(before, domain);
  const auto count = std::ssize(nodes);
  Sources sources(nodes.size());
  for (std::int64_t rank = count + rotation; const std::size_t node : sort_order(nodes, domain))
    sources[node] = static_cast<std::int32_t>(old_order[static_cast<std::size_t>(rank++ % count)]);
  return sources;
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

}  // namespace ammenkf::detail
