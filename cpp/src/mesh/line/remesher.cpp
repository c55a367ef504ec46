#include "mesh/line/remesher.hpp"

#include <algorithm>
#include <utility>

#include "mesh/line/nodes.hpp"
#include "mesh/line/polynomial.hpp"
#include "mesh/line/sampler.hpp"
#include "mesh/resample.hpp"
#include "mesh/spacing_tolerance.hpp"
#include "support/check.hpp"
#include "support/limits.hpp"

namespace ammenkf::detail {
namespace {

GapLimits gap_limits_on(const Interval& extent, const MeshLimits& limits) {
  const double slack =
      kSpacingTolerance * limits.min_spacing + rounding_slack(extent.start, extent.end);
  return {limits.min_spacing - slack, limits.max_spacing + slack};
}

/// Cuts a sorted member off where it leaves a bounded domain.
void clip_to_domain(const Interval& domain, TracedMember& sorted, Interpolation interpolation) {
  const std::vector<double>& nodes = sorted.member.nodes;
  if (nodes.front() >= domain.start && nodes.back() <= domain.end) return;
  require(nodes.front() < domain.end && nodes.back() > domain.start,
          "the member lies wholly outside the domain [", domain.start, ", ", domain.end, "]");
  Member clipped;
  Sources sources;
  for (std::size_t k = 0; k < nodes.size(); ++k) {
    const double position = std::clamp(nodes[k], domain.start, domain.end);
    if (!clipped.nodes.empty() && clipped.nodes.back() == position) continue;
    clipped.nodes.push_back(position);
    sources.push_back(position == nodes[k] ? static_cast<std::int32_t>(k) : kNew);
  }
  const LineSampler sampler(nodes, std::nullopt, interpolation);
  sorted.then({resample(sorted.member, sampler, std::move(clipped)), std::move(sources)});
}

}  // namespace

LineRemesher::LineRemesher(const Interval& extent, const MeshLimits& limits)
    : extent_(extent), gaps_(gap_limits_on(extent, limits)) {
  // An estimate of the plan and the member's arrays, for each max_spacing of length.
  constexpr double kDoublesPerGap = 16.0;
  validate(limits);
  require_memory(kDoublesPerGap * extent.length() / limits.max_spacing,
                 concat("a mesh with max_spacing=", limits.max_spacing));
  require(gaps_.shortest > 0.5 * limits.min_spacing, "min_spacing=", limits.min_spacing,
          " is under the limit that rounding sets at these coordinates, ",
          2.0 * rounding_slack(extent.start, extent.end));
  require(extent.length() >= gaps_.shortest, "min_spacing=", limits.min_spacing,
          " must not exceed the length of the mesh, ", extent.length());
}

// A node that follows a long enough gap survives every sweep around a circle. Starting from such a
// node makes the result independent of where the seam is.
std::size_t LineRemesher::sweep_start(std::span<const double> nodes) const {
  if (nodes.front() + extent_.length() - nodes.back() >= gaps_.shortest) return 0;
  for (std::size_t k = 1; k < nodes.size(); ++k) {
    if (nodes[k] - nodes[k - 1] >= gaps_.shortest) return k;
  }
  return 0;
}

const std::vector<NewNode>& LineRemesher::plan(std::span<const double> nodes) {
  const std::size_t count = nodes.size();
  // On a circle, the path ends at its first node again, one period further on.
  const std::size_t first = extent_.periodic ? sweep_start(nodes) : 0;
  path_.assign(nodes.begin(), nodes.end());
  for (std::size_t k = 0; extent_.periodic && k <= first; ++k)
    path_.push_back(nodes[k] + extent_.length());
  const std::span<const double> path = path_;
  const auto distance = [path](std::size_t from, std::size_t to) { return path[to] - path[from]; };
  const auto node_at = [count](std::size_t point) { return point < count ? point : point - count; };

  thin_out(first, path.size() - 1, gaps_.shortest, distance, kept_);
  if (first > 0) {
    // The new mesh starts at the lowest survivor, wherever the sweep started.
    kept_.pop_back();
    for (std::size_t& point : kept_) point = node_at(point);
    std::rotate(kept_.begin(), std::ranges::min_element(kept_), kept_.end());
    kept_.push_back(kept_.front() + count);
  }

  plan_.clear();
  const auto keep = [&](std::size_t point) { plan_.push_back({path[point], point, point, 0.0}); };
  const auto insert = [&](std::size_t from, std::size_t to, double fraction) {
    plan_.push_back({path[from] + fraction * distance(from, to), from, node_at(to), fraction});
  };
  split_long_gaps(kept_, gaps_.longest, GapSplit::halve, distance, keep, insert);
  if (extent_.periodic) plan_.pop_back();
  return plan_;
}

// The polynomials pass through the deleted nodes too, since a new node is often right beside one.
void LineRemesher::interpolate_high_order(std::span<const double> old_nodes, const Field& old_field,
                                          Interpolation interpolation,
                                          std::span<double> new_values) const {
  const auto out = shaped(new_values, plan_.size(), old_field.components);
  for (std::size_t k = 0; k < plan_.size(); ++k) {
    const NewNode& node = plan_[k];
    if (!node.inserted()) continue;
    std::size_t left = node.left;
    while (path_[left + 1] <= node.position) ++left;
    const double fraction = (node.position - path_[left]) / (path_[left + 1] - path_[left]);
    for (std::size_t c = 0; c < old_field.components; ++c) {
      const Column values{&old_field.values[c], old_field.components};
      const GapPolynomial polynomial({old_nodes, period_of(extent_), values},
                                     left % old_nodes.size(), interpolation);
      out(k, c) = polynomial.at(fraction);
    }
  }
}

void LineRemesher::apply(Member& member, Interpolation interpolation) {
  for (Field& field : member.fields) {
    interpolate_on_plan(
        plan_, field.values, field.components, [](std::size_t) { return 0.0; }, scratch_);
    if (interpolation != Interpolation::linear)
      interpolate_high_order(member.nodes, field, interpolation, scratch_);
    field.values.swap(scratch_);
  }
  if (!member.labels.empty()) {
    interpolate_on_plan(
        plan_, member.labels, 1, [&](std::size_t) { return period_of(extent_); }, scratch_);
    member.labels.swap(scratch_);
  }
  member.nodes.resize(plan_.size());
  std::ranges::transform(plan_, member.nodes.begin(), &NewNode::position);
}

TracedMember remesh_line(const MemberView& member, const std::optional<Interval>& domain,
                         const MeshLimits& limits, Interpolation interpolation) {
  TracedMember result = sorted(member, domain);
  if (domain && !domain->periodic) clip_to_domain(*domain, result, interpolation);
  const MemberView before = result.member;
  LineRemesher remesher(extent_of({&before, 1}, domain), limits);
  Sources sources;
  for (const NewNode& node : remesher.plan(before.nodes)) {
    sources.push_back(node.inserted() ? kNew : result.sources[node.left]);
    result.added += node.inserted() ? 1U : 0U;
  }
  result.sources = std::move(sources);
  remesher.apply(result.member, interpolation);
  // Nodes that were inserted across the seam lie past the end of the domain.
  if (!in_order(result.member.nodes, domain)) result.then(sorted(result.member, domain));
  return result;
}

bool gaps_fit(const MemberView& member, const std::optional<Interval>& domain,
              const MeshLimits& limits) {
  const std::span<const double> nodes = member.nodes;
  if (!in_order(nodes, domain)) return false;
  if (domain && (nodes.front() < domain->start || nodes.back() > domain->end)) return false;
  const Interval extent = extent_of({&member, 1}, domain);
  if (extent.length() < limits.min_spacing * (1.0 - kSpacingTolerance)) return false;
  const LineRemesher remesher(extent, limits);
  for (std::size_t k = 1; k < nodes.size(); ++k) {
    if (!remesher.admits(nodes[k] - nodes[k - 1])) return false;
  }
  return !extent.periodic || remesher.admits(nodes.front() + extent.length() - nodes.back());
}

}  // namespace ammenkf::detail
