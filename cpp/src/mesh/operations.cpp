// Implements the public functions of ammenkf/mesh.hpp.

#include "mesh/operations.hpp"

#include <memory>

#include "mesh/cell_type.hpp"
#include "mesh/clean.hpp"
#include "mesh/member.hpp"
#include "mesh/resample.hpp"
#include "support/array_view.hpp"
#include "support/check.hpp"
#include "support/floating_point.hpp"
#include "support/rows.hpp"

namespace ammenkf {

void validate(const MeshLimits& limits) {
  detail::require_positive("min_spacing", limits.min_spacing);
  detail::require_positive("max_spacing", limits.max_spacing);
  detail::require(limits.min_angle >= 0.0 && limits.min_angle <= 30.0,
                  "min_angle must be from 0 to 30 degrees, got ", limits.min_angle);
  // The tolerance admits a ratio of exactly 2 that has been rounded down.
  detail::require(limits.max_spacing >= 2.0 * limits.min_spacing * (1.0 - 1e-12),
                  "max_spacing must be at least twice min_spacing, or a split gap would be too "
                  "short; got min_spacing=",
                  limits.min_spacing, ", max_spacing=", limits.max_spacing);
}

namespace detail {
namespace {

/// Checks a member's arrays, and returns the kind that is to remesh it. The mesh itself is left to
/// that kind, since a remesher mends some meshes that are not clean, such as unsorted 1-D nodes.
const MeshKind& remeshing_kind(const MemberView& member, const Space& space,
                               const MeshLimits& limits) {
  validate(limits);
  check_arrays(member, "member");
  const MeshKind& kind = kind_of(member);
  kind.geometry.check_space(space);
  if (!kind.geometry.needs_general_cells(member, space)) return kind;
  return kind_of(CellType::polygon, member.dimension, /*has_cells=*/true);
}

}  // namespace

TracedMember remesh_in(const Domain& domain, const MemberView& member, const MeshLimits& limits,
                       Interpolation interpolation) {
  const StandardArithmetic standard;
  const Space space(member.dimension, domain);
  const MeshKind& kind = remeshing_kind(member, space, limits);
  kind.geometry.check_interpolation(interpolation);
  TracedMember result = kind.remeshing.remesh(member, space, limits, interpolation);
  copy_metadata(member, result.member);
  return result;
}

bool is_valid_in(const Domain& domain, const MemberView& member, const MeshLimits& limits) {
  const StandardArithmetic standard;
  const Space space(member.dimension, domain);
  return remeshing_kind(member, space, limits).remeshing.meets_limits(member, space, limits);
}

Member resample_in(const Domain& domain, const MemberView& member, const MemberView& mesh,
                   Interpolation interpolation) {
  const StandardArithmetic standard;
  const Space space(member.dimension, domain);
  CleanMember clean(member, space, "member");
  const MemberView target = mesh_of(mesh);
  check_arrays(target, "mesh");
  require(mesh.dimension == member.dimension, "the mesh is ", mesh.dimension,
          "-D, but the member is ", member.dimension, "-D");
  require(member.cell_fields.empty() || (kind_of(member).traits.has_cell_overlaps &&
                                         kind_of(target).traits.has_cell_overlaps),
          "cell fields can only be resampled between cells that fill space, not from ",
          kind_of(member).name, " to ", kind_of(target).name);
  // The kind for triangles can intersect its cells only with other triangles.
  if (cell_type_of(target) != CellType::triangle) clean.treat_as_general_cells();

  const std::optional<CartesianMember> cartesian =
      space.is_sphere() ? std::make_optional<CartesianMember>(target, space, "mesh") : std::nullopt;
  const MemberView& target_in_space = cartesian ? cartesian->view() : target;
  const MeshKind& kind = kind_of(clean.view());
  const auto sampler = kind.geometry.sampler(clean.view(), space, interpolation);
  const std::vector<double> side_offsets =
      kind.traits.is_conforming
          ? std::vector<double>()
          : kind_of(target_in_space).geometry.side_offsets(target_in_space, space);
  Member resampled = resample(clean.view(), *sampler, copy(target_in_space), {}, side_offsets);

  // The result has the target as it was given, and on a sphere its vectors as east and north.
  Member result = copy(target);
  result.labels = space.to_user_coordinates(std::move(resampled.labels));
  result.parameters = member.parameters;
  result.fields = std::move(resampled.fields);
  result.cell_fields = std::move(resampled.cell_fields);
  for (const On on : {On::nodes, On::cells}) {
    for (Field& field : on == On::nodes ? result.fields : result.cell_fields) {
      const FieldView& original = field_of(member, field.name);
      if (field.components != original.components)
        field.values = east_and_north(field.values, degrees_on(target, target_in_space, space, on));
      field.components = original.components;
      field.masked = original.masked;
    }
  }
  return result;
}

std::vector<double> interpolate_in(const Domain& domain, const MemberView& member,
                                   std::string_view field, std::span<const double> points,
                                   Interpolation interpolation) {
  const StandardArithmetic standard;
  const Space space(member.dimension, domain);
  // Folds are not looked for, because that would take as long as the interpolation.
  const CleanMember clean(member, space, "member", {.mesh = false});
  const MeshGeometry& geometry = kind_of(clean.view()).geometry;
  geometry.check_sampling(clean.view(), space, "member");
  require(points.size() % member.dimension == 0, "points must have ", member.dimension,
          " coordinates each");
  const auto sampler = geometry.sampler(clean.view(), space, interpolation);
  std::vector<double> cartesian;
  if (space.is_sphere()) cartesian = space.embedded(points, "locations");
  const std::span<const double> in_space = space.is_sphere() ? cartesian : points;
  // A masked field costs a pass over all nodes for each call, so it is not cut into batches.
  const std::vector<std::uint32_t> order = sampler->locality_order(in_space);
  if (order.empty() || field_of(member, field).masked)
    return clean.values(*sampler, sampler->locate_all(in_space), points, field);

  // In a batch of neighboring points, the cells that were located are still in the cache when their
  // values are read. A batch is too small for the sampler to sort it again.
  constexpr std::size_t kBatchSize = Sampler::kMinPointsToSort / 2;
  const std::size_t components = field_of(member, field).components;
  std::vector<double> result(order.size() * components);
  const auto result_rows = shaped(result, order.size(), components);
  for (std::size_t first = 0; first < order.size(); first += kBatchSize) {
    const auto batch = std::span(order).subspan(first, std::min(kBatchSize, order.size() - first));
    const std::vector<Place> places =
        sampler->locate_all(select_rows(in_space, space.dimension(), batch));
    const std::vector<double> values =
        clean.values(*sampler, places, select_rows(points, member.dimension, batch), field);
    const auto batch_rows = shaped(values, batch.size(), components);
    for (std::size_t k = 0; k < batch.size(); ++k) {
      for (std::size_t c = 0; c < components; ++c) result_rows(batch[k], c) = batch_rows(k, c);
    }
  }
  return result;
}

}  // namespace detail

using detail::single_domain;

Member remesh(const MemberView& member, const std::optional<Interval>& domain,
              const MeshLimits& limits, Interpolation interpolation) {
  return detail::remesh_in(single_domain(domain), member, limits, interpolation).member;
}

bool is_valid(const MemberView& member, const std::optional<Interval>& domain,
              const MeshLimits& limits) {
  return detail::is_valid_in(single_domain(domain), member, limits);
}

Member resample(const MemberView& member, const std::optional<Interval>& domain,
                const MemberView& mesh, Interpolation interpolation) {
  return detail::resample_in(single_domain(domain), member, mesh, interpolation);
}

Member resample(const MemberView& member, const Box& domain, const MemberView& mesh) {
  return detail::resample_in(single_domain({}, domain), member, mesh);
}

Member resample(const MemberView& member, const Sphere& domain, const MemberView& mesh) {
  return detail::resample_in(single_domain({}, {}, domain), member, mesh);
}

std::vector<double> interpolate(const MemberView& member, const std::optional<Interval>& domain,
                                std::string_view field, std::span<const double> points,
                                Interpolation interpolation) {
  return detail::interpolate_in(single_domain(domain), member, field, points, interpolation);
}

std::vector<double> interpolate(const MemberView& member, const Box& domain, std::string_view field,
                                std::span<const double> points) {
  return detail::interpolate_in(single_domain({}, domain), member, field, points);
}

std::vector<double> interpolate(const MemberView& member, const Sphere& domain,
                                std::string_view field, std::span<const double> points) {
  return detail::interpolate_in(single_domain({}, {}, domain), member, field, points);
}

}  // namespace ammenkf
