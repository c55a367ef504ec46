#include "mesh/cells/sampler.hpp"

#include <utility>

#include "mesh/cells/overlaps.hpp"
#include "mesh/cells/topology.hpp"
#include "mesh/member.hpp"
#include "support/check.hpp"

namespace ammenkf::detail {
namespace {

/// How far outside a cell a point may be, as a fraction of it, so that rounding does not decide
/// between the two cells at a side.
constexpr double kDepthTolerance = 1e-11;

/// Without a seam or a sphere, and with straight edges, it is that of the nodes.
BoundingBox box_of_cell(const MemberView& mesh, const Space& space, std::size_t cell) {
  if (space.wraps() || space.is_sphere() || mesh.cell_type == CellType::triangle6)
    return Cell(mesh, space, cell).box();
  BoundingBox box;
  for (const std::int32_t node : nodes_of(mesh, cell))
    box.include(coordinates_at(mesh.nodes, mesh.dimension, static_cast<std::size_t>(node)));
  return box;
}

/// Calls `visit(index, point)` for the points of a patch that are in a box.
template <class Visit>
void each_point_in(const PointGrid& points, const PointGrid::Patch& patch, std::size_t dimension,
                   const BoundingBox& box, Visit visit) {
  // An axis that the points do not have passes every test.
  const double* x = points.along(0);
  const double* y = points.along(dimension > 1 ? 1 : 0);
  const double* z = points.along(dimension - 1);
  const std::size_t second = dimension > 1 ? 1 : 0;
  const std::size_t third = dimension - 1;
  const std::size_t first = patch.bin_of(box.low[0], 0);
  const std::size_t last = patch.bin_of(box.high[0], 0);
  const std::size_t first_row = patch.bin_of(box.low[1], 1);
  const std::size_t last_row = patch.bin_of(box.high[1], 1);
  const std::size_t last_layer = patch.bin_of(box.high[2], 2);
  constexpr std::size_t kRun = 64;
  std::array<std::uint32_t, kRun> found;  // NOLINT(*-member-init): written before read
  std::size_t count = 0;
  const auto visit_found = [&] {
    for (const std::uint32_t k : std::span(found).first(std::exchange(count, 0)))
      visit(k, Coordinates{x[k], dimension > 1 ? y[k] : 0.0, dimension > 2 ? z[k] : 0.0});
  };
  for (std::size_t layer = patch.bin_of(box.low[2], 2); layer <= last_layer; ++layer) {
    for (std::size_t row = first_row; row <= last_row; ++row) {
      const std::uint32_t* starts = &patch.starts[(layer * patch.bins[1] + row) * patch.bins[0]];
      for (std::uint32_t k = starts[first], end = starts[last + 1]; k < end; ++k) {
        // Whether a point is in the box is a toss of a coin, so nothing branches on it.
        const double past =
            std::max(std::max(std::max(box.low[0] - x[k], x[k] - box.high[0]),
                              std::max(box.low[second] - y[k], y[k] - box.high[second])),
                     std::max(box.low[third] - z[k], z[k] - box.high[third]));
        found[count] = k;
        count += past <= 0.0 ? 1U : 0U;
        if (count == kRun) visit_found();
      }
    }
  }
  visit_found();
}

}  // namespace

CellSampler::CellSampler(const MemberView& mesh, const Space& space, const Whole* whole)
    : StencilSampler(space),
      mesh_(mesh_of(mesh)),
      whole_(whole),
      box_(whole != nullptr ? whole->box : box_of(mesh)),
      slack_(8.0 * box_.slack()),
      margin_(slack_ + 4.0 * kDepthTolerance * box_.size(box_.longest_axis())),
      index_(
          mesh.cell_count(), space, box_,
          [&](std::size_t cell) { return box_of_cell(mesh, space, cell); },
          whole != nullptr ? whole->order : std::span<const std::uint32_t>()) {
  set_extent(box_, mesh.cell_count());
}

const Surface& CellSampler::open_sides() const {
  std::call_once(outlined_, [&] {
    open_sides_ = std::make_unique<Surface>(
        whole_ != nullptr ? whole_->open_sides
                          : open_facets(mesh_, space(), coincident_nodes(mesh_, space())),
        space());
  });
  return *open_sides_;
}

Sampler::Search CellSampler::search() const { return {box_, index_.order(), &open_sides()}; }

void CellSampler::deciding(const BoundingBox& box, std::vector<std::uint32_t>& found) const {
  index_.all_near(box.widened(2.0 * margin_), found);
}

template <class Takes>
Place CellSampler::first_holding(Coordinates point, Takes takes) const {
  if (!is_finite(point)) return {};
  if (space().is_sphere()) point = space().inside(point);
  Place place;
  double least = slack_;
  static_cast<void>(
      index_.any_near(BoundingBox{point, point}.widened(margin_), [&](std::size_t index) {
        if (!takes(index)) return false;
        const Cell cell(mesh_, space(), index);
        const Within within = find_in(cell, point);
        if (!(within.depth > kNearMiss)) return false;
        if (within.depth >= -kDepthTolerance) {
          place = {index, within.at};
          return true;
        }
        // Far from the origin, rounding may have put it further out than that.
        const BoundingBox box = cell.local_box();
        double gap = BoundingBox::kFar;
        for (std::size_t axis = 0; axis < cell.dimension(); ++axis)
          gap = std::min(gap, -within.depth * box.size(axis));
        if (gap <= least) {
          least = gap;
          place = {index, within.at};
        }
        return false;
      }));
  return place;
}

Place CellSampler::locate(const Coordinates& point, const Place& /*hint*/) const {
  return first_holding(point, [](std::size_t) { return true; });
}

Place CellSampler::locate_among(const Coordinates& point, Callback<bool(std::size_t)> takes) const {
  return first_holding(point, takes);
}

Place CellSampler::locate_leaning(const Coordinates& point, const Coordinates& lean) const {
  const Place beside = locate(point + lean, {});
  if (beside.outside()) return locate(point, {});
  const Within within = find_in(Cell(mesh_, space(), beside.cell), point);
  return within.depth > kNearMiss ? Place{beside.cell, within.at} : beside;
}

Nearest CellSampler::nearest(const Coordinates& point, const Nearest& last) const {
  require(!open_sides().facets().empty(), "the labels must span as much as the nodes do");
  const auto [facet, way] = open_sides_->nearest(space().inside(point), last.hint);
  const std::size_t index = open_sides_->facets()[facet].cell;
  return {{index, find_in(Cell(mesh_, space(), index), point - way).at}, way, facet};
}

void CellSampler::stencil(const Place& place, Stencil& out) const {
  PerCorner room;  // NOLINT(*-member-init): written before read
  const auto set = [&](const auto& nodes, std::span<const double> weights) {
    out.nodes.resize(nodes.size());
    out.weights.resize(nodes.size());
    for (std::size_t k = 0; k < nodes.size(); ++k) {
      out.nodes[k] = static_cast<std::uint32_t>(nodes[k]);
      out.weights[k] = weights[k];
    }
  };
  if (space().is_sphere() || (dimension() < 3 && place.within[2] != 0.0)) {
    const Cell cell(mesh_, space(), place.cell);
    set(cell.nodes(), weights_in(cell, space(), place.within, room));
  } else {
    // These weights need no look at where the nodes are.
    const std::span<const std::int32_t> nodes = nodes_of(mesh_, place.cell);
    set(nodes, weights_in(usual_shape(cell_type_of(mesh_), nodes.size()), nodes.size(),
                          place.within, room));
  }
}

void CellSampler::paint(const PointGrid& points, std::span<const Extended> columns, On on,
                        double* out) const {
  std::vector<std::uint32_t> near;
  PerCorner room;  // NOLINT(*-member-init): written before read
  for (const PointGrid::Patch& patch : points.patches()) {
    index_.all_near(patch.box.widened(margin_), near);
    for (const std::uint32_t index : near) {
      const Cell cell(mesh_, space(), index);
      const BoundingBox box = cell.box().widened(margin_);
      with_element(cell, [&](const auto& element) {
        const auto paint_point = [&](std::size_t k, const Coordinates& point) {
          const Within within = element.find(cell.local(point));
          if (!(within.depth >= -kDepthTolerance) || !std::isnan(out[k])) return;
          std::span<const double> weights;
          if (on == On::nodes) weights = weights_in(cell, space(), within.at, room);
          for (std::size_t c = 0; c < columns.size(); ++c) {
            const Column values = columns[c].column;
            out[c * points.size() + k] =
                on == On::nodes ? weighted(values, cell.nodes().data(), weights) : values[index];
          }
        };
        space().each_image(box, patch.box, [&](const Coordinates& shift) {
          each_point_in(points, patch, dimension(), shifted(box, shift), paint_point);
        });
      });
    }
  }
}

std::unique_ptr<Overlaps> CellSampler::overlaps() const { return cell_overlaps(mesh_, index_); }

}  // namespace ammenkf::detail
