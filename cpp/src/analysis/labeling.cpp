#include "analysis/labeling.hpp"

#include <algorithm>

#include "mesh/kind.hpp"

namespace ammenkf::detail {

Labeling first_labels(std::span<const MemberView> members, const Space& space) {
  const MemberView& first = members.front();
  const bool correspond = std::ranges::all_of(members, [&](const MemberView& member) {
    return member.nodes.size() == first.nodes.size() &&
           std::ranges::equal(member.cells, first.cells);
  });
  Labeling labeling{correspond ? Pairing::index : Pairing::position, {}};
  for (const MemberView& member : members) {
    std::vector<double>& labels =
        labeling.labels.emplace_back(member.nodes.begin(), member.nodes.end());
    if (!correspond) continue;
    for (auto label = labels.begin();
         const std::int32_t node : kind_of(member).counterparts(member, first, space)) {
      label = std::copy_n(&first.nodes[static_cast<std::size_t>(node) * first.dimension],
                          first.dimension, label);
    }
  }
  return labeling;
}

}  // namespace ammenkf::detail
