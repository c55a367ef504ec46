// The functions of ammenkf/mesh.hpp.

#include "mesh/operations.hpp"

#include <memory>

#include "mesh/cell_type.hpp"
#include "mesh/clean.hpp"
#include "mesh/member.hpp"
#include "mesh/resample.hpp"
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

namespace detail {
namespace {

/// The kind that is to remesh a member. That of a sequence mends its order as well.
const MeshKind& remeshing_kind(const MemberView& member, const Space& space,
                               const MeshLimits& limits) {
  validate(limits);
  check_arrays(member, "member");
  const MeshKind& kind = kind_of(member);
  kind.geometry.check_space(space);
  if (!kind.geometry.needs_general_cells(member, space)) return kind;
  MemberView general = member;
  general.cell_type = CellType::polygon;
  return kind_of(general);
}

std::vector<double> rows_of(std::span<const double> matrix, std::size_t width,
                            std::span<const std::uint32_t> rows) {
  std::vector<double> picked(rows.size() * width);
  for (std::size_t k = 0; k < rows.size(); ++k)
    set_coordinates(picked, width, k, coordinates_at(matrix, width, rows[k]));
  return picked;
}

}  // namespace

Traced remesh_in(const Domain& domain, const MemberView& member, const MeshLimits& limits,
                 Interpolation interpolation) {
  const StandardArithmetic standard;
  const Space space(member.dimension, domain);
  const MeshKind& kind = remeshing_kind(member, space, limits);
  kind.geometry.check_interpolation(interpolation);
  Traced result = kind.remeshing.remesh(member, space, limits, interpolation);
  keep_form(member, result.member);
  return result;
}

bool is_valid_in(const Domain& domain, const MemberView& member, const MeshLimits& limits) {
  const StandardArithmetic standard;
  const Space space(member.dimension, domain);
  return remeshing_kind(member, space, limits).remeshing.fits(member, space, limits);
}

Member resample_in(const Domain& domain, const MemberView& member, const MemberView& mesh,
                   Interpolation interpolation) {
  const StandardArithmetic standard;
  const Space space(member.dimension, domain);
  CleanMember clean(member, space, "member");
  const MemberView bare = mesh_of(mesh);
  check_arrays(bare, "mesh");
  require(mesh.dimension == member.dimension, "the mesh is ", mesh.dimension,
          "-D, but the member is ", member.dimension, "-D");
  require(member.cell_fields.empty() ||
              (kind_of(member).traits.has_cell_overlaps && kind_of(bare).traits.has_cell_overlaps),
          "cell fields can only be resampled between cells that fill space, not from ",
          kind_of(member).name, " to ", kind_of(bare).name);
  if (cell_type_of(bare) != CellType::triangle) clean.generalize();
  const MemberView& view = clean.view();
  const std::optional<Globe> globe =
      space.is_sphere() ? std::make_optional<Globe>(bare, space, "mesh") : std::nullopt;
  const MemberView& target = globe ? globe->view() : bare;
  const auto sampler = kind_of(view).geometry.sampler(view, space, interpolation);
  const std::vector<double> leans = kind_of(view).traits.is_conforming
                                        ? std::vector<double>()
                                        : kind_of(target).geometry.side_offsets(target, space);
  Member found = resample(view, *sampler, copy(target), {}, leans);

  Member result = copy(bare);
  result.labels = space.as_given(std::move(found.labels));
  result.parameters = member.parameters;
  result.fields = std::move(found.fields);
  result.cell_fields = std::move(found.cell_fields);
  for (const On on : {On::nodes, On::cells}) {
    for (Field& field : on == On::nodes ? result.fields : result.cell_fields) {
      const FieldView& given = field_of(member, field.name);
      if (field.components != given.components)
        field.values = east_and_north(field.values, degrees_on(bare, target, space, on));
      field.components = given.components;
      field.masked = given.masked;
    }
  }
  return result;
}

std::vector<double> interpolate_in(const Domain& domain, const MemberView& member,
                                   std::string_view field, std::span<const double> points,
                                   Interpolation interpolation) {
  const StandardArithmetic standard;
  const Space space(member.dimension, domain);
  // Whether cells fold is not checked: that would take as long as all the rest.
  const CleanMember clean(member, space, "member", {.mesh = false});
  kind_of(clean.view()).geometry.check_sampling(clean.view(), space, "member");
  require(points.size() % member.dimension == 0, "points must have ", member.dimension,
          " coordinates each");
  const auto sampler = kind_of(clean.view()).geometry.sampler(clean.view(), space, interpolation);
  std::vector<double> embedded;
  if (space.is_sphere()) embedded = space.embedded(points, "locations");
  const std::span<const double> all = space.is_sphere() ? embedded : points;
  const std::vector<std::uint32_t> order = sampler->best_order(all);
  if (order.empty() || field_of(member, field).masked)
    return clean.values(*sampler, sampler->locate_all(all), points, field);

  // A few points that are near each other at a time, so that what they need stays in the cache.
  const std::size_t width = field_of(member, field).components;
  std::vector<double> result(order.size() * width);
  for (std::size_t first = 0; first < order.size(); first += Sampler::kFewPoints / 2) {
    const auto some =
        std::span(order).subspan(first, std::min(Sampler::kFewPoints / 2, order.size() - first));
    const std::vector<double> own = rows_of(all, space.dimension(), some);
    const std::vector<double> values = clean.values(*sampler, sampler->locate_all(own),
                                                    rows_of(points, member.dimension, some), field);
    for (std::size_t k = 0; k < some.size(); ++k) {
      for (std::size_t c = 0; c < width; ++c) result[some[k] * width + c] = values[k * width + c];
    }
  }
  return result;
}

}  // namespace detail

using detail::one_domain;

Member remesh(const MemberView& member, const std::optional<Interval>& domain,
              const MeshLimits& limits, Interpolation interpolation) {
  return detail::remesh_in(one_domain(domain), member, limits, interpolation).member;
}

bool is_valid(const MemberView& member, const std::optional<Interval>& domain,
              const MeshLimits& limits) {
  return detail::is_valid_in(one_domain(domain), member, limits);
}

Member resample(const MemberView& member, const std::optional<Interval>& domain,
                const MemberView& mesh, Interpolation interpolation) {
  return detail::resample_in(one_domain(domain), member, mesh, interpolation);
}

Member resample(const MemberView& member, const Box& domain, const MemberView& mesh) {
  return detail::resample_in(one_domain({}, domain), member, mesh);
}

Member resample(const MemberView& member, const Sphere& domain, const MemberView& mesh) {
  return detail::resample_in(one_domain({}, {}, domain), member, mesh);
}

std::vector<double> interpolate(const MemberView& member, const std::optional<Interval>& domain,
                                std::string_view field, std::span<const double> points,
                                Interpolation interpolation) {
  return detail::interpolate_in(one_domain(domain), member, field, points, interpolation);
}

std::vector<double> interpolate(const MemberView& member, const Box& domain, std::string_view field,
                                std::span<const double> points) {
  return detail::interpolate_in(one_domain({}, domain), member, field, points);
}

std::vector<double> interpolate(const MemberView& member, const Sphere& domain,
                                std::string_view field, std::span<const double> points) {
  return detail::interpolate_in(one_domain({}, {}, domain), member, field, points);
}

}  // namespace ammenkf
