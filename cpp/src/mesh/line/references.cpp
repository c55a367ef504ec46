#include "mesh/line/references.hpp"

#include <algorithm>
#include <utility>
#include <vector>

#include "mesh/line/nodes.hpp"

namespace ammenkf::detail {
namespace {

/// Returns the mesh of these nodes, sorted and without duplicates.
Member mesh_of_distinct(std::vector<double> nodes) {
  std::ranges::sort(nodes);
  nodes.erase(std::unique(nodes.begin(), nodes.end()), nodes.end());
  return {.nodes = std::move(nodes)};
}

}  // namespace

Member all_nodes(std::span<const MemberView> members) {
  std::vector<double> nodes;
  for (const MemberView& member : members)
    nodes.insert(nodes.end(), member.nodes.begin(), member.nodes.end());
  return mesh_of_distinct(std::move(nodes));
}

Member densest_nodes(std::span<const MemberView> members, const std::optional<Interval>& domain) {
  const std::span<const double> base =
      std::ranges::max_element(members, {}, &MemberView::node_count)->nodes;

  // Gap k lies just before node k of the base, and one more gap follows its last node.
  std::vector<std::span<const double>> densest_in_gap(base.size() + 1);
  for (const MemberView& member : members) {
    auto node = member.nodes.begin();
    for (std::size_t gap = 0; gap <= base.size(); ++gap) {
      const auto first = node;
      while (node != member.nodes.end() && (gap == base.size() || *node < base[gap])) ++node;
      if (node - first > std::ssize(densest_in_gap[gap])) densest_in_gap[gap] = {first, node};
      if (node != member.nodes.end() && *node == base[gap]) ++node;
    }
  }

  std::vector<double> nodes(base.begin(), base.end());
  if (is_periodic(domain)) {
    // The first and the last gap are one gap across the seam, so one member must fill both.
    std::span<const double>& first_gap = densest_in_gap.front();
    std::span<const double>& last_gap = densest_in_gap.back();
    first_gap = last_gap = {};
    for (const MemberView& member : members) {
      const std::span below(member.nodes.begin(),
                            std::ranges::lower_bound(member.nodes, base.front()));
      const std::span above(std::ranges::upper_bound(member.nodes, base.back()),
                            member.nodes.end());
      if (below.size() + above.size() > first_gap.size() + last_gap.size()) {
        first_gap = below;
        last_gap = above;
      }
    }
  } else {
    const Interval extent = extent_of(members, std::nullopt);
    nodes.insert(nodes.end(), {extent.start, extent.end});
  }
  for (const std::span<const double> in_gap : densest_in_gap)
    nodes.insert(nodes.end(), in_gap.begin(), in_gap.end());
  return mesh_of_distinct(std::move(nodes));
}

}  // namespace ammenkf::detail
