#include "mesh/globe.hpp"

#include <utility>

#include "geometry/sphere.hpp"
#include "mesh/cell_type.hpp"
#include "mesh/kind.hpp"
#include "mesh/member.hpp"
#include "support/check.hpp"

namespace ammenkf::detail {
namespace {

Compass compass_at(std::span<const double> degrees, std::size_t index) {
  return Compass::at(degrees[2 * index], degrees[2 * index + 1]);
}

/// A node that is in no cell may hold anything, and is then put at the center, off every mesh.
std::vector<double> embedded_nodes(const MemberView& mesh, std::span<const double> degrees,
                                   const Space& space, std::string_view who) {
  std::vector<double> points(3 * mesh.node_count());
  const Mask used = kind_of(mesh).geometry.used_nodes(mesh);
  for (std::size_t node = 0; node < used.size(); ++node) {
    const double latitude = degrees[2 * node + 1];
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

/// A vector that is carried along the great circle from one direction to another.
Coordinates carried(Coordinates vector, const Coordinates& from, const Coordinates& to) {
  vector = vector - dot(vector, from) * from;
  return vector - dot(vector, to) / std::max(1.0 + dot(from, to), 1e-12) * (from + to);
}

}  // namespace

Globe::Globe(const MemberView& member, const Space& space, std::string_view who)
    : given_(member), space_(space), view_(member) {
  view_.cell_type = cell_type_of(member);
  view_.dimension = 3;
  view_.nodes = arrays_.emplace_back(embedded_nodes(member, member.nodes, space, who));
  if (!member.labels.empty()) {
    view_.labels = arrays_.emplace_back(
        embedded_nodes(member, member.labels, space, concat(who, "'s labels")));
  }
  for (const On on : {On::nodes, On::cells}) {
    for (FieldView& field : on == On::nodes ? view_.fields : view_.cell_fields) {
      if (field.components != 2) continue;
      const std::vector<double> places = degrees_on(member, view_, space, on);
      std::vector<double>& vectors = arrays_.emplace_back(field.values.size() / 2 * 3);
      for (std::size_t k = 0; k < places.size() / 2; ++k) {
        const Compass compass = compass_at(places, k);
        set_coordinates(
            vectors, 3, k,
            field.values[2 * k] * compass.east + field.values[2 * k + 1] * compass.north);
      }
      field.values = vectors;
      field.components = 3;
    }
  }
}

void Globe::give_back(Member& member) const {
  const std::vector<double> nodes = std::move(member.nodes);
  MemberView moved = mesh_of(view_);
  moved.nodes = nodes;
  member.dimension = 2;
  member.nodes.assign(given_.nodes.begin(), given_.nodes.end());
  for (std::size_t node = 0; node < member.node_count(); ++node) {
    const Coordinates now = coordinates_at(nodes, 3, node);
    if (now != coordinates_at(view_.nodes, 3, node))
      set_coordinates(member.nodes, 2, node, degrees_of(now, given_.nodes[2 * node]));
  }
  if (!member.labels.empty()) member.labels.assign(given_.labels.begin(), given_.labels.end());
  MemberView in_degrees = mesh_of(given_);
  in_degrees.nodes = member.nodes;
  for (Field& field : member.fields) give_back(field, On::nodes, moved, in_degrees);
  for (Field& field : member.cell_fields) give_back(field, On::cells, moved, in_degrees);
}

void Globe::give_back(Field& field, On on, const MemberView& moved,
                      const MemberView& in_degrees) const {
  const std::span<const double> given = field_of(given_, field.name).values;
  if (field.values.size() == given.size()) return;
  const std::vector<double> vectors = std::exchange(field.values, {given.begin(), given.end()});
  field.components = 2;
  const std::span<const double> before = field_of(view_, field.name).values;
  const std::vector<double> from = degrees_on(given_, view_, space_, on);
  const std::vector<double> to = degrees_on(in_degrees, moved, space_, on);
  for (std::size_t k = 0; k < given.size() / 2; ++k) {
    const Coordinates vector = coordinates_at(vectors, 3, k);
    const bool stayed = coordinates_at(from, 2, k) == coordinates_at(to, 2, k);
    if (!is_finite(vector) || (stayed && vector == coordinates_at(before, 3, k))) continue;
    const Compass compass = compass_at(to, k);
    const Coordinates there = carried(vector, compass_at(from, k).up, compass.up);
    set_coordinates(field.values, 2, k, {dot(there, compass.east), dot(there, compass.north)});
  }
}

std::vector<double> degrees_on(const MemberView& mesh, const MemberView& embedded,
                               const Space& space, On on) {
  if (on == On::nodes) return {mesh.nodes.begin(), mesh.nodes.end()};
  std::vector<double> centers = space.as_given(points_of(embedded, space, on));
  // The longitude of a cell around a pole would be left to rounding.
  for (std::size_t k = 0; k < centers.size(); k += 2) {
    if (std::abs(centers[k + 1]) > 90.0 - 1e-9) centers[k] = 0.0;
  }
  return centers;
}

std::vector<double> east_and_north(std::span<const double> vectors,
                                   std::span<const double> points) {
  std::vector<double> result(vectors.size() / 3 * 2);
  for (std::size_t k = 0; k < result.size() / 2; ++k) {
    const Compass compass = compass_at(points, k % (points.size() / 2));
    const Coordinates vector = coordinates_at(vectors, 3, k);
    set_coordinates(result, 2, k, {dot(vector, compass.east), dot(vector, compass.north)});
  }
  return result;
}

}  // namespace ammenkf::detail
