// The functions of ammenkf/mesh.hpp.

#include "mesh/operations.hpp"

#include <memory>

#include "mesh/kind.hpp"
#include "mesh/member.hpp"
#include "mesh/resample.hpp"
#include "mesh/sampler.hpp"
#include "support/check.hpp"
#include "support/floating_point.hpp"

namespace ammenkf {

void validate(const MeshLimits& limits) {
  detail::require_positive("min_spacing", limits.min_spacing);
  detail::require_positive("max_spacing", limits.max_spacing);
  detail::require(limits.min_angle >= 0.0 && limits.min_angle <= 30.0,
                  "min_angle must be from 0 to 30 degrees, got ", limits.min_angle);
  detail::require(limits.max_spacing >= 2.0 * limits.min_spacing * (1.0 - 1e-12),
                  "max_spacing must be at least twice min_spacing, or a split gap would be too "
                  "short; got min_spacing=",
                  limits.min_spacing, ", max_spacing=", limits.max_spacing);
}

detail::Traced detail::traced_remesh(const MemberView& member,
                                     const std::optional<Interval>& domain,
                                     const MeshLimits& limits, Interpolation interpolation) {
  const detail::StandardArithmetic standard;
  const detail::Space space(member.dimension, domain);
  detail::check_arrays(member, "member");
  const detail::Kind& kind = detail::kind_of(member);
  if (!kind.is_sequence()) kind.check(member, space, "member");
  return kind.remesh(member, space, limits, interpolation);
}

Member remesh(const MemberView& member, const std::optional<Interval>& domain,
              const MeshLimits& limits, Interpolation interpolation) {
  return detail::traced_remesh(member, domain, limits, interpolation).member;
}

bool is_valid(const MemberView& member, const std::optional<Interval>& domain,
              const MeshLimits& limits) {
  const detail::StandardArithmetic standard;
  const detail::Space space(member.dimension, domain);
  validate(limits);
  detail::check_arrays(member, "member");
  return detail::kind_of(member).fits(member, space, limits);
}

Member resample(const MemberView& member, const std::optional<Interval>& domain,
                const MemberView& mesh, Interpolation interpolation) {
  const detail::StandardArithmetic standard;
  const detail::Space space(member.dimension, domain);
  const detail::CleanMember clean(member, space, "member");
  const MemberView bare = detail::mesh_of(mesh);
  detail::check_arrays(bare, "mesh");
  detail::require(mesh.dimension == member.dimension, "the mesh is ", mesh.dimension,
                  "-D, but the member is ", member.dimension, "-D");
  const auto sampler = detail::kind_of(member).sampler(clean.view(), space, interpolation);
  return detail::resample(clean.view(), *sampler, copy(bare));
}

std::vector<double> interpolate(const MemberView& member, const std::optional<Interval>& domain,
                                std::string_view field, std::span<const double> points,
                                Interpolation interpolation) {
  const detail::StandardArithmetic standard;
  const detail::Space space(member.dimension, domain);
  const detail::Kind& kind = detail::kind_of(member);
  // Whether cells fold is not checked: that would take as long as all the rest.
  std::optional<detail::CleanMember> clean;
  if (kind.is_sequence()) {
    clean.emplace(member, space, "member");
  } else {
    detail::check_arrays(member, "member");
  }
  detail::require(points.size() % member.dimension == 0, "points must have ", member.dimension,
                  " coordinates each");
  const MemberView view = clean ? clean->view() : member;
  const auto sampler = kind.sampler(view, space, interpolation);
  return sampler->values(sampler->locate_all(points), detail::field_of(view, field),
                         detail::support_of(view, field));
}

}  // namespace ammenkf
