#include "mesh/cells/sampler.hpp"

#include <utility>

#include "mesh/cells/overlaps.hpp"
#include "mesh/cells/topology.hpp"
#include "mesh/member.hpp"
#include "support/array_view.hpp"
#include "support/check.hpp"

namespace ammenkf::detail {
namespace {

BoundingBox box_of_cell(const MemberView& mesh, const Space& space, std::size_t cell) {
  if (space.wraps() || space.is_sphere() || mesh.cell_type == CellType::triangle6)
    return Cell(mesh, space, cell).box();
  // A cell with straight edges, in a space without seams, has the box of its nodes.
  BoundingBox box;
  for (const std::int32_t node : nodes_of(mesh, cell))
    box.include(coordinates_at(mesh.nodes, mesh.dimension, static_cast<std::size_t>(node)));
  return box;
}

/// Calls `visit(index, point)` for each point of a patch that lies in a box.
template <class Visit>
void each_point_in(const PointGrid& points, const PointGrid::Patch& patch, std::size_t dimension,
                   const BoundingBox& box, Visit visit) {
  // An axis that the points lack repeats another axis, whose test it then passes too.
  const std::size_t y_axis = dimension > 1 ? 1 : 0;
  const std::size_t z_axis = dimension - 1;
  const double* x = points.along(0);
  const double* y = points.along(y_axis);
  const double* z = points.along(z_axis);
  const std::size_t first_bin = patch.bin_of(box.low[0], 0);
  const std::size_t last_bin = patch.bin_of(box.high[0], 0);
  const std::size_t first_row = patch.bin_of(box.low[1], 1);
  const std::size_t last_row = patch.bin_of(box.high[1], 1);
  const std::size_t last_layer = patch.bin_of(box.high[2], 2);

  // A processor cannot predict whether a point is in the box. So the points that are get collected
  // without a branch, and are visited in batches. The size of a batch changes no result.
  constexpr std::size_t kBatch = 64;
  std::array<std::uint32_t, kBatch> batch;  // NOLINT(*-member-init): written before read
  std::size_t count = 0;
  const auto visit_batch = [&] {
    for (const std::uint32_t k : std::span(batch).first(std::exchange(count, 0)))
      visit(k, Coordinates{x[k], dimension > 1 ? y[k] : 0.0, dimension > 2 ? z[k] : 0.0});
  };
  for (std::size_t layer = patch.bin_of(box.low[2], 2); layer <= last_layer; ++layer) {
    for (std::size_t row = first_row; row <= last_row; ++row) {
      const std::uint32_t* starts = &patch.starts[(layer * patch.bins[1] + row) * patch.bins[0]];
      for (std::uint32_t k = starts[first_bin], end = starts[last_bin + 1]; k < end; ++k) {
        const double outside_by =
            std::max(std::max(std::max(box.low[0] - x[k], x[k] - box.high[0]),
                              std::max(box.low[y_axis] - y[k], y[k] - box.high[y_axis])),
                     std::max(box.low[z_axis] - z[k], z[k] - box.high[z_axis]));
        batch[count] = k;
        count += outside_by <= 0.0 ? 1U : 0U;
        if (count == kBatch) visit_batch();
      }
    }
  }
  visit_batch();
}

}  // namespace

CellSampler::CellSampler(const MemberView& mesh, const Space& space, const ExcerptContext* whole)
    : StencilSampler(space),
      mesh_(mesh_of(mesh)),
      box_(whole != nullptr ? whole->box : box_of(mesh)),
      tolerance_(box_),
      index_(
          mesh.cell_count(), space, box_,
          [&](std::size_t cell) { return box_of_cell(mesh, space, cell); },
          whole != nullptr ? whole->order : std::span<const std::uint32_t>()),
      open_sides_([this, whole] {
        return std::make_shared<Surface>(
            whole != nullptr
                ? whole->open_sides
                : open_facets(mesh_, this->space(), coincident_nodes(mesh_, this->space())),
            this->space());
      }) {
  sort_points_if_large(box_, mesh.cell_count());
}

Sampler::Search CellSampler::search() const { return {box_, index_.order(), &*open_sides_}; }

void CellSampler::list_dependencies(const BoundingBox& box,
                                    std::vector<std::uint32_t>& found) const {
  index_.all_near(box.widened(2.0 * tolerance_.margin), found);
}

template <class IsCandidate>
Place CellSampler::find_cell(Coordinates point, IsCandidate is_candidate) const {
  if (!is_finite(point)) return {};
  if (space().is_sphere()) point = space().inside(point);
  Place place;
  double smallest_miss = tolerance_.slack;
  const auto holds_point = [&](std::size_t index) {
    if (!is_candidate(index)) return false;
    const Cell cell(mesh_, space(), index);
    const ElementPoint found = find_in(cell, point);
    if (!(found.depth > kNearMiss)) return false;
    if (found.depth >= -kDepthTolerance) {
      place = {index, found.coordinates};
      return true;
    }
    // Far from the origin, rounding may put a point further outside than that tolerance.
    const BoundingBox box = cell.local_box();
    double miss = BoundingBox::kInfinity;
    for (std::size_t axis = 0; axis < cell.dimension(); ++axis)
      miss = std::min(miss, -found.depth * box.size(axis));
    if (miss <= smallest_miss) {
      smallest_miss = miss;
      place = {index, found.coordinates};
    }
    return false;
  };
  static_cast<void>(
      index_.any_near(BoundingBox{point, point}.widened(tolerance_.margin), holds_point));
  return place;
}

Place CellSampler::locate(const Coordinates& point, const Place& /*hint*/) const {
  return find_cell(point, [](std::size_t) { return true; });
}

Place CellSampler::locate_among(const Coordinates& point,
                                Callback<bool(std::size_t)> is_candidate) const {
  return find_cell(point, is_candidate);
}

Place CellSampler::locate_on_side(const Coordinates& point, const Coordinates& side_offset) const {
  const Place beside = locate(point + side_offset, {});
  if (beside.outside()) return locate(point, {});
  // The offset only picks the cell. The value is still that at the point itself, if it is near
  // enough.
  const ElementPoint found = find_in(Cell(mesh_, space(), beside.cell), point);
  return found.depth > kNearMiss ? Place{beside.cell, found.coordinates} : beside;
}

Nearest CellSampler::nearest(const Coordinates& point, const Nearest& previous) const {
  // In label space, the cells may all have no size, and then no sides either.
  require(!open_sides_->facets().empty(), "the labels must span as much as the nodes do");
  const auto [facet, to_point] = open_sides_->nearest(space().inside(point), previous.hint);
  const std::size_t index = open_sides_->facets()[facet].cell;
  const ElementPoint found = find_in(Cell(mesh_, space(), index), point - to_point);
  return {{index, found.coordinates}, to_point, facet};
}

void CellSampler::stencil(const Place& place, Stencil& out) const {
  PerCorner storage;  // NOLINT(*-member-init): written before read
  const auto write = [&](const auto& nodes, std::span<const double> weights) {
    out.nodes.resize(nodes.size());
    out.weights.resize(nodes.size());
    for (std::size_t k = 0; k < nodes.size(); ++k) {
      out.nodes[k] = static_cast<std::uint32_t>(nodes[k]);
      out.weights[k] = weights[k];
    }
  };
  // Only on a sphere or in a polygon do the weights depend on where the nodes are.
  const bool in_polygon = dimension() < 3 && place.within[2] != 0.0;
  if (space().is_sphere() || in_polygon) {
    const Cell cell(mesh_, space(), place.cell);
    write(cell.nodes(), weights_in(cell, space(), place.within, storage));
  } else {
    const std::span<const std::int32_t> nodes = nodes_of(mesh_, place.cell);
    const Shape shape = convex_shape(cell_type_of(mesh_), nodes.size());
    write(nodes, shape_functions(shape, nodes.size(), place.within, storage));
  }
}

void CellSampler::rasterize(const PointGrid& points, std::span<const ExtrapolatedColumn> columns,
                            On on, double* out) const {
  const auto results = shaped(out, columns.size(), points.size());
  std::vector<std::uint32_t> candidates;
  PerCorner storage;  // NOLINT(*-member-init): written before read
  for (const PointGrid::Patch& patch : points.patches()) {
    index_.all_near(patch.box.widened(tolerance_.margin), candidates);
    for (const std::uint32_t index : candidates) {
      const Cell cell(mesh_, space(), index);
      const BoundingBox box = cell.box().widened(tolerance_.margin);
      with_element(cell, [&](const auto& element) {
        const auto write_if_inside = [&](std::size_t k, const Coordinates& point) {
          const ElementPoint found = element.find(cell.local(point));
          // The first cell that holds a point keeps it, as in `locate`.
          if (!(found.depth >= -kDepthTolerance) || !std::isnan(results(0U, k))) return;
          std::span<const double> weights;
          if (on == On::nodes) weights = weights_in(cell, space(), found.coordinates, storage);
          for (std::size_t c = 0; c < columns.size(); ++c) {
            const Column values = columns[c].column;
            results(c, k) = on == On::nodes ? weighted_sum(values, cell.nodes().data(), weights)
                                            : values[index];
          }
        };
        space().for_each_image(box, patch.box, [&](const Coordinates& shift) {
          each_point_in(points, patch, dimension(), shifted(box, shift), write_if_inside);
        });
      });
    }
  }
}

std::unique_ptr<Overlaps> CellSampler::overlaps() const { return cell_overlaps(mesh_, index_); }

}  // namespace ammenkf::detail
