#include "analysis/labeling.hpp"

#include <algorithm>

#include "ammenkf/analysis.hpp"
#include "analysis/inputs.hpp"
#include "mesh/kind.hpp"
#include "mesh/member.hpp"
#include "state/options.hpp"
#include "support/check.hpp"
#include "support/floating_point.hpp"

namespace ammenkf {
namespace detail {
namespace {

std::vector<double> sorted(std::span<const double> labels) {
  std::vector<double> all(labels.begin(), labels.end());
  std::ranges::sort(all);
  return all;
}

/// In whatever order, since a model or an analysis may have sorted the nodes.
bool share_labels(std::span<const MemberView> members) {
  const std::vector<double> first = sorted(members.front().labels);
  return std::ranges::all_of(members.subspan(1), [&](const MemberView& member) {
    return member.labels.size() == first.size() && sorted(member.labels) == first;
  });
}

}  // namespace

bool corresponds(const MemberView& member, const MemberView& first) {
  return same_cells(member, first) && !kind_of(member).traits.paired_by_arclength;
}

std::vector<double> first_labels(const MemberView& member, const MemberView* first,
                                 const Space& space) {
  std::vector<double> labels(member.nodes.begin(), member.nodes.end());
  if (first == nullptr) return labels;
  for (auto label = labels.begin();
       const std::int32_t node : kind_of(member).geometry.counterparts(member, *first, space))
    label = std::copy_n(&first->nodes[static_cast<std::size_t>(node) * first->dimension],
                        first->dimension, label);
  return labels;
}

}  // namespace detail

std::vector<std::vector<double>> next_labels(std::span<const MemberView> members,
                                             const AnalysisOptions& options) {
  const detail::StandardArithmetic standard;
  using namespace detail;
  require_ensemble(members.size());
  std::vector<std::vector<double>> labels;
  if (std::ranges::any_of(members, [](const MemberView& one) { return one.labels.empty(); })) {
    const Space space(members.front().dimension, domain_of(options));
    bool all = true;
    for (std::size_t i = 0; i < members.size(); ++i) {
      check_arrays(members[i], concat("member ", i));
      all = all && corresponds(members[i], members[0]);
    }
    for (const MemberView& member : members)
      labels.push_back(first_labels(member, all ? members.data() : nullptr, space));
    return labels;
  }

  const auto* lagrangian = std::get_if<Lagrangian>(&options.scheme);
  const std::size_t every = lagrangian != nullptr ? lagrangian->relabel_every : 1;
  if (every == 0 || options.cycle == 0 || options.cycle % every != 0) return {};
  for (std::size_t i = 0; i < members.size(); ++i) {
    check_arrays(members[i], concat("member ", i));
    labels.emplace_back(members[i].nodes.begin(), members[i].nodes.end());
  }
  if (share_labels(members)) return {};
  return labels;
}

}  // namespace ammenkf
