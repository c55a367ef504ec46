#include "mesh/labels.hpp"

#include <algorithm>
#include <utility>

#include "mesh/line.hpp"
#include "mesh/member.hpp"
#include "mesh/sampler.hpp"
#include "support/check.hpp"

namespace ammenkf::detail {
namespace {

/// The nodes from first to last. On a circle, nodes that are given in order keep their first.
std::vector<std::size_t> ranking(std::span<const double> nodes,
                                 const std::optional<Interval>& domain) {
  std::vector<std::size_t> order = sorting(nodes, domain);
  std::vector<std::size_t> turned = order;
  std::ranges::rotate(turned, std::ranges::find(turned, 0U));
  return std::ranges::is_sorted(turned) && is_periodic(domain) ? turned : order;
}

}  // namespace

Labeling first_labels(std::span<const MemberView> members, const std::optional<Interval>& domain) {
  const MemberView& first = members.front();
  const bool correspond = std::ranges::all_of(members, [&](const MemberView& member) {
    return member.nodes.size() == first.nodes.size() &&
           std::ranges::equal(member.cells, first.cells);
  });
  Labeling labeling{correspond ? Pairing::index : Pairing::position, {}};
  for (const MemberView& member : members) {
    const std::span<const double> source = correspond ? first.nodes : member.nodes;
    std::vector<double>& labels = labeling.labels.emplace_back(source.begin(), source.end());
    if (correspond && first.dimension == 1) {
      const std::vector<std::size_t> from = ranking(first.nodes, domain);
      const std::vector<std::size_t> to = ranking(member.nodes, domain);
      for (std::size_t k = 0; k < labels.size(); ++k) labels[to[k]] = first.nodes[from[k]];
    }
  }
  return labeling;
}

LabelSpace::LabelSpace(const MemberView& member, const std::optional<Interval>& domain)
    : swapped_(member) {
  std::swap(swapped_.nodes, swapped_.labels);
  if (member.dimension == 1 && !in_order(swapped_.nodes, domain)) {
    order_ = sorting(swapped_.nodes, domain);
    reordered_ = sorted(swapped_, domain);
  }
}

std::vector<double> labels_at(const MemberView& member, const std::optional<Interval>& domain,
                              std::span<const double> points) {
  const CleanMember clean(member, domain, "member");
  require(!member.labels.empty(), "the member has no labels");
  const Sampler sampler(clean.view(), domain);
  return sampler.positions(sampler.locate(points), sampler.mesh().labels);
}

}  // namespace ammenkf::detail
