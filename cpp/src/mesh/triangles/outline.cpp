#include "mesh/triangles/outline.hpp"

#include <cmath>

#include "mesh/member.hpp"
#include "support/check.hpp"

namespace ammenkf::detail {

Outline::Outline(const MemberView& mesh)
    : mesh_(mesh_of(mesh)), edges_(boundary_edges(mesh)), tree_(tree_of_edges()) {}

BoundingBox Outline::box_of_edge(std::size_t edge) const {
  BoundingBox box;
  for (const std::size_t node : {edges_[edge].from, edges_[edge].to})
    box.include(point_at(mesh_.nodes, node).coordinates());
  return box;
}

double Outline::tolerance_of(std::size_t edge) const {
  const BoundingBox box = box_of_edge(edge);
  return 1e-6 * std::hypot(box.size(0), box.size(1)) + box.slack();
}

Foot Outline::foot_on(std::size_t edge, Point point) const {
  return {point, point_at(mesh_.nodes, edges_[edge].from), point_at(mesh_.nodes, edges_[edge].to)};
}

BoxTree Outline::tree_of_edges() const {
  // A sound mesh has a boundary, but in label space its triangles may have no area.
  require(!edges_.empty(), "the labels must span an area, as the nodes do");
  BoundingBox whole;
  for (std::size_t edge = 0; edge < edges_.size(); ++edge) whole.include(box_of_edge(edge));
  return {edges_.size(), 2, whole,
          [&](std::size_t edge) { return box_of_edge(edge).widened(tolerance_of(edge)); }};
}

bool Outline::passes_through(Point point) const {
  return tree_.any_near({point.coordinates(), point.coordinates()}, [&](std::size_t edge) {
    return std::sqrt(foot_on(edge, point).squared_distance) <= tolerance_of(edge);
  });
}

Nearest Outline::nearest(Point point, const Nearest& last) const {
  const std::size_t edge = tree_.nearest(point.coordinates(), last.hint, [&](std::size_t other) {
    return foot_on(other, point).squared_distance;
  });
  const auto [from, to, cell] = edges_[edge];
  const double along = foot_on(edge, point).along;
  const Corners corners = corners_of(mesh_.cells, cell);
  const auto weight = [&, start = from, end = to](std::size_t corner) {
    return (corners[corner] == start ? 1.0 - along : 0.0) + (corners[corner] == end ? along : 0.0);
  };
  const Point start = point_at(mesh_.nodes, from);
  const Point beyond = (point - start) - along * (point_at(mesh_.nodes, to) - start);
  return {{cell, {weight(1), weight(2)}}, beyond.coordinates(), edge};
}

}  // namespace ammenkf::detail
