#include "mesh/triangles/sampler.hpp"

#include <algorithm>
#include <cmath>

#include "kernels/kernels.hpp"
#include "mesh/member.hpp"
#include "mesh/triangles/overlaps.hpp"
#include "mesh/triangles/triangulation.hpp"
#include "support/array_view.hpp"
#include "support/check.hpp"

namespace ammenkf::detail {

TriangleSampler::TriangleSampler(const MemberView& mesh, const ExcerptContext* whole)
    : Sampler(2),
      mesh_(mesh_of(mesh)),
      box_(whole != nullptr ? whole->box : box_of(mesh)),
      tolerance_(box_),
      tree_(
          triangle_count(mesh), 2, box_,
          [&](std::size_t cell) { return triangle_of(mesh, cell).box(); },
          whole != nullptr ? whole->order : std::span<const std::uint32_t>()),
      outline_([this, whole] {
        return std::make_shared<Surface>(
            whole != nullptr ? whole->open_sides : boundary_facets(mesh_), Space(2));
      }) {
  sort_points_if_large(box_, triangle_count(mesh));
}

Sampler::Search TriangleSampler::search() const { return {box_, tree_.order(), &*outline_}; }

void TriangleSampler::list_dependencies(const BoundingBox& box,
                                        std::vector<std::uint32_t>& found) const {
  tree_.all_near(box.widened(2.0 * tolerance_.margin), found);
}

Place TriangleSampler::locate(const Coordinates& point, const Place& /*hint*/) const {
  const Point p{point[0], point[1]};
  if (!std::isfinite(p.x + p.y)) return {};
  Place place;
  bool has_candidate = false;
  const auto holds_point = [&](std::size_t cell) {
    has_candidate = true;
    const auto [a, b, c] = triangle_of(mesh_, cell);
    const double twice_area = cross(b - a, c - a);
    const double weight_b = cross(p - a, c - a) / twice_area;
    const double weight_c = cross(b - a, p - a) / twice_area;
    // In label space a triangle may be flat. If the two products in its area nearly cancel, its
    // weights are only noise, and it holds no point.
    const double products = (b - a).x * (c - a).y + (b - a).y * (c - a).x;
    if (!(std::abs(twice_area) > kDepthTolerance * std::abs(products))) return false;
    const double depth = std::min(1.0 - weight_b - weight_c, std::min(weight_b, weight_c));
    if (!(depth >= -kDepthTolerance)) return false;
    const double clamped_b = std::clamp(weight_b, 0.0, 1.0);
    place = {cell, {clamped_b, std::clamp(weight_c, 0.0, 1.0 - clamped_b)}};
    return true;
  };
  const bool inside =
      tree_.any_near(BoundingBox{point, point}.widened(tolerance_.margin), holds_point);
  return inside || !has_candidate ? place : snap_to_edge(point);
}

Place TriangleSampler::snap_to_edge(const Coordinates& point) const {
  const Point p{point[0], point[1]};
  Place place;
  double squared_distance = tolerance_.slack * tolerance_.slack;
  tree_.for_each_near(BoundingBox{point, point}.widened(tolerance_.margin), [&](std::size_t cell) {
    const auto [a, b, c] = triangle_of(mesh_, cell);
    const auto try_edge = [&](const SegmentProjection& projection, auto weights_at) {
      if (projection.squared_distance > squared_distance) return;
      squared_distance = projection.squared_distance;
      place = {cell, weights_at(projection.along)};
    };
    try_edge({p, a, b}, [](double t) { return Coordinates{t, 0.0}; });
    try_edge({p, a, c}, [](double t) { return Coordinates{0.0, t}; });
    try_edge({p, b, c}, [](double t) { return Coordinates{1.0 - t, t}; });
  });
  return place;
}

Nearest TriangleSampler::nearest(const Coordinates& point, const Nearest& previous) const {
  // A valid mesh has a boundary, but in label space its triangles may have no area.
  require(!outline_->facets().empty(), "the labels must span an area, as the nodes do");
  const auto [index, to_point] = outline_->nearest(point, previous.hint);
  const Facet& edge = outline_->facets()[index];
  const double fraction = fraction_along(point, edge.corners[0], edge.corners[1]);
  const Corners corners = corners_of(mesh_.cells, edge.cell);
  const auto weight = [&](std::size_t corner) {
    return (corners[corner] == edge.nodes[0] ? 1.0 - fraction : 0.0) +
           (corners[corner] == edge.nodes[1] ? fraction : 0.0);
  };
  return {{edge.cell, {weight(1), weight(2)}}, to_point, index};
}

void TriangleSampler::rasterize(const PointGrid& points,
                                std::span<const ExtrapolatedColumn> columns, On on,
                                double* out) const {
  const auto results = shaped(out, columns.size(), points.size());
  std::vector<std::uint32_t> cells;
  for (const PointGrid::Patch& patch : points.patches()) {
    tree_.all_near(patch.box.widened(tolerance_.margin), cells);
    kernels::Paint work{
        .points = {.x = points.along(0),
                   .y = points.along(1),
                   .starts = patch.starts.data(),
                   .counts = {patch.bins[0], patch.bins[1]},
                   .low = {patch.box.low[0], patch.box.low[1]},
                   .per_length = {patch.bins_per_length[0], patch.bins_per_length[1]}},
        .nodes = mesh_.nodes.data(),
        .corners = mesh_.cells.data(),
        .triangles = cells.data(),
        .count = cells.size(),
        .tolerance = kDepthTolerance,
        .on_cells = on == On::cells};
    // The kernel takes a few columns at a time.
    for (std::size_t first = 0; first < columns.size(); first += kernels::kPaintedColumns) {
      work.width = std::min(kernels::kPaintedColumns, columns.size() - first);
      for (std::size_t c = 0; c < work.width; ++c) {
        work.values[c] = columns[first + c].column.first;
        work.strides[c] = columns[first + c].column.stride;
        work.out[c] = results.row(first + c).data();
      }
      kernels::active().paint(work);
    }
  }
}

void TriangleSampler::interpolate(std::span<const Place> places, std::span<const Column> columns,
                                  double* out) const {
  const auto results = shaped(out, columns.size(), places.size());
  for (std::size_t column = 0; column < columns.size(); ++column) {
    const Column u = columns[column];
    for (std::size_t k = 0; k < places.size(); ++k) {
      if (places[k].outside()) continue;
      const auto [a, b, c] = corners_of(mesh_.cells, places[k].cell);
      const Coordinates& weights = places[k].within;
      results(column, k) = u[a] + (weights[0] * (u[b] - u[a]) + weights[1] * (u[c] - u[a]));
    }
  }
}

std::unique_ptr<Overlaps> TriangleSampler::overlaps() const {
  return triangle_overlaps(mesh_, tree_, tolerance_.slack);
}

}  // namespace ammenkf::detail
