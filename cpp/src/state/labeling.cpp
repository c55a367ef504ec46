#include "state/labeling.hpp"

#include <algorithm>

#include "ammenkf/analysis.hpp"
#include "mesh/kind.hpp"
#include "mesh/member.hpp"
#include "state/checks.hpp"
#include "state/options.hpp"
#include "support/check.hpp"
#include "support/floating_point.hpp"
#include "support/rows.hpp"

namespace ammenkf {
namespace detail {
namespace {

std::vector<double> sorted_labels(const MemberView& member) {
  std::vector<double> labels(member.labels.begin(), member.labels.end());
  std::ranges::sort(labels);
  return labels;
}

/// Whether all members have the same labels. Their order does not count, since a model or an
/// analysis may have sorted the nodes.
bool share_labels(std::span<const MemberView> members) {
  const std::vector<double> first = sorted_labels(members.front());
  return std::ranges::all_of(members.subspan(1), [&](const MemberView& member) {
    return member.labels.size() == first.size() && sorted_labels(member) == first;
  });
}

std::vector<std::vector<double>> all_initial_labels(std::span<const MemberView> members,
                                                    const Space& space) {
  bool all_correspond = true;
  for (std::size_t i = 0; i < members.size(); ++i) {
    check_arrays(members[i], concat("member ", i));
    all_correspond = all_correspond && nodes_correspond(members[i], members[0]);
  }
  std::vector<std::vector<double>> labels;
  for (const MemberView& member : members)
    labels.push_back(initial_labels(member, all_correspond ? members.data() : nullptr, space));
  return labels;
}

}  // namespace

bool nodes_correspond(const MemberView& member, const MemberView& first) {
  return same_cells(member, first) && !kind_of(member).traits.paired_by_arclength;
}

std::vector<double> initial_labels(const MemberView& member, const MemberView* first,
                                   const Space& space) {
  if (first == nullptr) return {member.nodes.begin(), member.nodes.end()};
  return select_rows(first->nodes, first->dimension,
                     kind_of(member).geometry.counterparts(member, *first, space));
}

}  // namespace detail

std::vector<std::vector<double>> next_labels(std::span<const MemberView> members,
                                             const AnalysisOptions& options) {
  using namespace detail;
  const StandardArithmetic standard;
  require_ensemble(members.size());
  if (std::ranges::any_of(members, [](const MemberView& member) { return member.labels.empty(); }))
    return all_initial_labels(members, Space(members.front().dimension, domain_of(options)));

  const auto* lagrangian = std::get_if<Lagrangian>(&options.scheme);
  const std::size_t period = lagrangian != nullptr ? lagrangian->relabel_every : 1;
  if (period == 0 || options.cycle == 0 || options.cycle % period != 0) return {};
  std::vector<std::vector<double>> labels;
  for (std::size_t i = 0; i < members.size(); ++i) {
    check_arrays(members[i], concat("member ", i));
    labels.emplace_back(members[i].nodes.begin(), members[i].nodes.end());
  }
  if (share_labels(members)) return {};
  return labels;
}

}  // namespace ammenkf
