#include "mesh/cartesian_member.hpp"

#include <utility>

#include "geometry/sphere.hpp"
#include "mesh/cell_type.hpp"
#include "mesh/kind.hpp"
#include "mesh/member.hpp"
#include "support/check.hpp"

namespace ammenkf::detail {
namespace {

/// Returns the directions east, north and up at one of some (longitude, latitude) points.
TangentFrame compass_at(std::span<const double> degrees, std::size_t index) {
  const Coordinates point = coordinates_at(degrees, 2, index);
  return TangentFrame::at(point[0], point[1]);
}

/// An unused node may have any latitude. If that is not valid, the node is put at the sphere's
/// center, which is off every mesh.
std::vector<double> cartesian_nodes(const MemberView& mesh, std::span<const double> degrees,
                                    const Space& space, std::string_view who) {
  std::vector<double> points(3 * mesh.node_count());
  const Mask used = kind_of(mesh).geometry.used_nodes(mesh);
  for (std::size_t node = 0; node < used.size(); ++node) {
    const double latitude = coordinates_at(degrees, 2, node)[1];
    if (std::abs(latitude) <= 90.0) {
      set_coordinates(points, 3, node, space.radius() * compass_at(degrees, node).up);
    } else if (used[node] != 0) {
      const auto entry = std::ranges::find(mesh.cells, static_cast<std::int32_t>(node));
      const auto cell = static_cast<std::size_t>(entry - mesh.cells.begin()) / cell_width_of(mesh);
      refuse(who, ": a latitude must be from -90 to 90, got ", latitude, " at node ", node,
             mesh.cells.empty() ? "" : concat(", in cell ", cell));
    }
  }
  return points;
}

/// Transports a vector v along the great circle from the unit vector a to the unit vector b. With t
/// the part of v that is tangent at a, the result is t − (t · b) / (1 + a · b) (a + b).
Coordinates parallel_transport(const Coordinates& vector, const Coordinates& from,
                               const Coordinates& to) {
  // This only prevents a division by zero between opposite points, which no one great circle joins.
  constexpr double kMinDenominator = 1e-12;
  const Coordinates tangent = vector - dot(vector, from) * from;
  return tangent - dot(tangent, to) / std::max(1.0 + dot(from, to), kMinDenominator) * (from + to);
}

}  // namespace

CartesianMember::CartesianMember(const MemberView& member, const Space& space, std::string_view who)
    : original_(member), space_(space), view_(member) {
  view_.cell_type = cell_type_of(member);
  view_.dimension = 3;
  view_.nodes = storage_.emplace_back(cartesian_nodes(member, member.nodes, space, who));
  if (!member.labels.empty()) {
    view_.labels = storage_.emplace_back(
        cartesian_nodes(member, member.labels, space, concat(who, "'s labels")));
  }
  for (const On on : {On::nodes, On::cells}) {
    for (FieldView& field : on == On::nodes ? view_.fields : view_.cell_fields) {
      if (field.components != 2) continue;
      const std::vector<double> points = degrees_on(member, view_, space, on);
      const std::size_t count = points.size() / 2;
      std::vector<double>& vectors = storage_.emplace_back(3 * count);
      for (std::size_t k = 0; k < count; ++k) {
        const TangentFrame compass = compass_at(points, k);
        const Coordinates vector = coordinates_at(field.values, 2, k);
        set_coordinates(vectors, 3, k, vector[0] * compass.east + vector[1] * compass.north);
      }
      field.values = vectors;
      field.components = 3;
    }
  }
}

void CartesianMember::to_geographic(Member& member) const {
  const std::vector<double> nodes = std::move(member.nodes);
  MemberView moved = mesh_of(view_);
  moved.nodes = nodes;
  member.dimension = 2;
  member.nodes.assign(original_.nodes.begin(), original_.nodes.end());
  for (std::size_t node = 0; node < member.node_count(); ++node) {
    const Coordinates position = coordinates_at(nodes, 3, node);
    if (position == coordinates_at(view_.nodes, 3, node)) continue;
    const double old_longitude = coordinates_at(original_.nodes, 2, node)[0];
    set_coordinates(member.nodes, 2, node, degrees_of(position, old_longitude));
  }
  if (!member.labels.empty())
    member.labels.assign(original_.labels.begin(), original_.labels.end());
  MemberView moved_in_degrees = mesh_of(original_);
  moved_in_degrees.nodes = member.nodes;
  for (Field& field : member.fields) to_east_and_north(field, On::nodes, moved, moved_in_degrees);
  for (Field& field : member.cell_fields)
    to_east_and_north(field, On::cells, moved, moved_in_degrees);
}

void CartesianMember::to_east_and_north(Field& field, On on, const MemberView& moved,
                                        const MemberView& moved_in_degrees) const {
  const std::span<const double> original = field_of(original_, field.name).values;
  const bool is_vector = field.values.size() != original.size();
  if (!is_vector) return;
  const std::vector<double> new_vectors =
      std::exchange(field.values, {original.begin(), original.end()});
  field.components = 2;
  const std::span<const double> old_vectors = field_of(view_, field.name).values;
  const std::vector<double> old_points = degrees_on(original_, view_, space_, on);
  const std::vector<double> new_points = degrees_on(moved_in_degrees, moved, space_, on);
  for (std::size_t k = 0; k < original.size() / 2; ++k) {
    const Coordinates vector = coordinates_at(new_vectors, 3, k);
    const bool stayed = coordinates_at(old_points, 2, k) == coordinates_at(new_points, 2, k);
    if (!is_finite(vector) || (stayed && vector == coordinates_at(old_vectors, 3, k))) continue;
    const TangentFrame compass = compass_at(new_points, k);
    const Coordinates transported =
        parallel_transport(vector, compass_at(old_points, k).up, compass.up);
    set_coordinates(field.values, 2, k,
                    {dot(transported, compass.east), dot(transported, compass.north)});
  }
}

std::vector<double> degrees_on(const MemberView& mesh, const MemberView& cartesian,
                               const Space& space, On on) {
  if (on == On::nodes) return {mesh.nodes.begin(), mesh.nodes.end()};
  // Rounding alone would decide the longitude of a center that is this near a pole, so it is set to
  // 0.
  constexpr double kPolarLatitude = 90.0 - 1e-9;
  std::vector<double> centers = space.to_user_coordinates(points_of(cartesian, space, on));
  for (std::size_t k = 0; k < centers.size() / 2; ++k) {
    const double latitude = coordinates_at(centers, 2, k)[1];
    if (std::abs(latitude) > kPolarLatitude) set_coordinates(centers, 2, k, {0.0, latitude});
  }
  return centers;
}

std::vector<double> east_and_north(std::span<const double> vectors,
                                   std::span<const double> points) {
  const std::size_t count = vectors.size() / 3;
  std::vector<double> result(2 * count);
  for (std::size_t k = 0; k < count; ++k) {
    const TangentFrame compass = compass_at(points, k % (points.size() / 2));
    const Coordinates vector = coordinates_at(vectors, 3, k);
    set_coordinates(result, 2, k, {dot(vector, compass.east), dot(vector, compass.north)});
  }
  return result;
}

}  // namespace ammenkf::detail
