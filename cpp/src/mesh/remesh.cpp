#include "mesh/remesh.hpp"

#include <algorithm>
#include <utility>

#include "mesh/line.hpp"
#include "mesh/line_remesher.hpp"
#include "mesh/member.hpp"
#include "mesh/plane_remesher.hpp"
#include "mesh/resample.hpp"
#include "mesh/sampler.hpp"
#include "support/check.hpp"
#include "support/floating_point.hpp"

namespace ammenkf {
namespace detail {
namespace {

/// A sorted member, cut off where it leaves a bounded domain.
Member cut_to(const Interval& domain, Member member, Interpolation interpolation) {
  const std::vector<double>& nodes = member.nodes;
  if (nodes.front() >= domain.start && nodes.back() <= domain.end) return member;
  require(nodes.front() < domain.end && nodes.back() > domain.start,
          "the member lies wholly outside the domain [", domain.start, ", ", domain.end, "]");
  std::vector<double> inside(nodes.size());
  std::ranges::transform(nodes, inside.begin(),
                         [&](double z) { return std::clamp(z, domain.start, domain.end); });
  inside.erase(std::ranges::unique(inside).begin(), inside.end());
  return resample(member, std::nullopt, {.nodes = std::move(inside)}, {}, interpolation);
}

}  // namespace

Member remesh(const MemberView& member, const std::optional<Interval>& domain,
              const MeshLimits& limits, Interpolation interpolation, std::size_t& added) {
  check(interpolation, member.dimension);
  if (member.dimension == 2) return remesh_triangles(member, limits, added);
  Member ordered = sorted(member, domain);
  if (domain && !domain->periodic) ordered = cut_to(*domain, std::move(ordered), interpolation);
  const MemberView old = ordered;
  LineRemesher remesher(extent_of({&old, 1}, domain), limits);
  added +=
      static_cast<std::size_t>(std::ranges::count_if(remesher.plan(old.nodes), &NewNode::inserted));
  remesher.apply(ordered, interpolation);
  return in_order(ordered.nodes, domain) ? ordered : sorted(ordered, domain);
}

}  // namespace detail

Member remesh(const MemberView& member, const std::optional<Interval>& domain,
              const MeshLimits& limits, Interpolation interpolation) {
  const detail::StandardArithmetic standard;
  if (domain) validate(*domain);
  detail::check_arrays(member, "member");
  if (member.dimension == 2) {
    const detail::CleanMember checked(member, domain, "member");
  }
  std::size_t added = 0;
  return detail::remesh(member, domain, limits, interpolation, added);
}

bool is_valid(const MemberView& member, const std::optional<Interval>& domain,
              const MeshLimits& limits) {
  const detail::StandardArithmetic standard;
  if (domain) validate(*domain);
  validate(limits);
  detail::check_arrays(member, "member");
  if (member.dimension == 2) {
    return detail::triangles_fit(detail::CleanMember(member, domain, "member").view(), limits);
  }
  const std::span<const double> nodes = member.nodes;
  if (!detail::in_order(nodes, domain)) return false;
  if (domain && (nodes.front() < domain->start || nodes.back() > domain->end)) return false;
  const Interval extent = detail::extent_of({&member, 1}, domain);
  if (extent.length() < limits.min_spacing * (1.0 - 1e-10)) return false;
  const detail::LineRemesher remesher(extent, limits);
  const auto fits = [&](double gap) {
    return gap >= remesher.min_gap() && gap <= remesher.max_gap();
  };
  return std::ranges::adjacent_find(nodes, [&](double a, double b) { return !fits(b - a); }) ==
             nodes.end() &&
         (!extent.periodic || fits(nodes.front() + extent.length() - nodes.back()));
}

}  // namespace ammenkf
