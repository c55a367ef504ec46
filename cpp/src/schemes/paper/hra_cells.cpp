// HRA on meshes with cells. Space is cut into boxes whose diagonal is min_spacing, so that each
// holds at most one node of a valid mesh. Only the boxes that hold a node of some member become
// common points, since ghosts are dropped after the update.

#include <algorithm>
#include <cmath>
#include <utility>

#include "schemes/moving.hpp"
#include "schemes/paper/paper.hpp"
#include "support/array_view.hpp"
#include "support/check.hpp"
#include "support/limits.hpp"

namespace ammenkf::detail {
namespace {

/// Calls `visit(index, position)` for each node that is in some cell.
void for_used_nodes(const MemberView& member,
                    Callback<void(std::size_t, const Coordinates&)> visit) {
  const Mask used = kind_of(member).geometry.used_nodes(member);
  for (std::size_t node = 0; node < used.size(); ++node) {
    if (used[node] != 0) visit(node, coordinates_at(member.nodes, member.dimension, node));
  }
}

/// The boxes that hold a node of some member. A box's key packs its index along each axis.
struct OccupiedBoxes {
  std::size_t dimension;
  Coordinates origin;
  double side;
  std::vector<std::uint64_t> keys;    ///< ascending
  std::vector<Coordinates> examples;  ///< for each box, the node of some member within it

  [[nodiscard]] std::size_t bits_per_axis() const { return 63 / dimension; }

  [[nodiscard]] std::uint64_t key_at(const Coordinates& point) const {
    std::uint64_t key = 0;
    for (std::size_t axis = 0; axis < dimension; ++axis) {
      const double index = (1.0 / side) * (point[axis] - origin[axis]);
      key |= static_cast<std::uint64_t>(index) << (axis * bits_per_axis());
    }
    return key;
  }

  /// The box of a node that is in some cell. Any other node may lie outside all boxes.
  [[nodiscard]] std::size_t box_at(const Coordinates& node) const {
    return static_cast<std::size_t>(std::ranges::lower_bound(keys, key_at(node)) - keys.begin());
  }

  /// A point in each box, as (boxes, dimension), that lies `fraction()` across it along each axis.
  [[nodiscard]] std::vector<double> points(Callback<double()> fraction) const {
    const std::size_t bits = bits_per_axis();
    std::vector<double> result;
    for (const std::uint64_t key : keys) {
      for (std::size_t axis = 0; axis < dimension; ++axis) {
        const auto index = static_cast<double>(key >> (axis * bits) & ((1ULL << bits) - 1));
        result.push_back(origin[axis] + side * (index + fraction()));
      }
    }
    return result;
  }
};

OccupiedBoxes find_occupied_boxes(const Ensemble& ensemble, double min_spacing) {
  const BoundingBox extent = ensemble.box();
  OccupiedBoxes boxes{ensemble.dimension(), extent.low,
                      min_spacing / std::sqrt(static_cast<double>(ensemble.dimension()))};
  const double finest_side =
      std::ldexp(extent.size(extent.longest_axis()), 1 - static_cast<int>(boxes.bits_per_axis()));
  require(boxes.side > finest_side, "min_spacing=", min_spacing, " is under the limit of ",
          finest_side * min_spacing / boxes.side, " for a mesh of this size");

  std::vector<std::uint64_t>& keys = boxes.keys;
  for (std::size_t i = 0; i < ensemble.size(); ++i) {
    const auto known = std::ssize(keys);
    for_used_nodes(ensemble.members[i], [&](std::size_t, const Coordinates& node) {
      keys.push_back(boxes.key_at(node));
    });
    std::sort(keys.begin() + known, keys.end());
    std::ranges::inplace_merge(keys, keys.begin() + known);
    keys.erase(std::unique(keys.begin(), keys.end()), keys.end());
  }
  boxes.examples.resize(keys.size());
  for (std::size_t i = 0; i < ensemble.size(); ++i) {
    for_used_nodes(ensemble.members[i], [&](std::size_t, const Coordinates& node) {
      boxes.examples[boxes.box_at(node)] = node;
    });
  }
  return boxes;
}

class BoxTransfer final : public Transfer {
 public:
  BoxTransfer(const Ensemble& ensemble, Layout layout, OccupiedBoxes boxes, GhostSeed seed)
      : Transfer(std::move(layout), UpdateForm::increment, boxes.keys.size()),
        ensemble_(ensemble),
        boxes_(std::move(boxes)),
        seed_(seed),
        samplers_(ensemble.size()) {}

  /// A member's row has the values and the position of its node in each box, or else of a ghost.
  [[nodiscard]] Projection project(std::size_t member) override {
    const MemberView& mesh = ensemble_.members[member];
    Random random = seed_.stream(member);
    std::vector<double> points = boxes_.points([&] { return draw_ghost_offset(random); });
    for_used_nodes(mesh, [&](std::size_t, const Coordinates& node) {
      set_coordinates(points, mesh.dimension, boxes_.box_at(node), node);
    });
    const Sampler& sampler = *(samplers_[member] = ensemble_.sampler(member));
    Projection projection{.row = blank_row()};
    const std::vector<Place> places = put_ghosts_on_mesh(sampler, points, projection.extrapolated);

    // The position's columns read from `points`, and the fields' columns from the member's nodes.
    const std::vector<Column> columns = columns_of(layout(), {mesh, points});
    const auto row = shaped(projection.row, layout().width, common_points());
    for (const Slot& slot : layout().fields) {
      for (std::size_t c = slot.offset; c < slot.offset + slot.components; ++c)
        sampler.sample(places, columns[c], On::nodes, row.row(c));
    }
    if (const std::optional<Slot>& slot = layout().position) {
      for (std::size_t c = slot->offset; c < slot->offset + slot->components; ++c) {
        for (std::size_t box = 0; box < common_points(); ++box) row(c, box) = columns[c][box];
      }
    }
    return projection;
  }

  [[nodiscard]] std::vector<double> locations(
      std::span<const double> /*mean_position*/) const override {
    return boxes_.points([] { return 0.5; });
  }

  /// Each node takes the increment of its box, which two nodes share if the mesh is not valid.
  [[nodiscard]] Scratch project_back(std::size_t member, Scratch row) override {
    const MemberView& mesh = ensemble_.members[member];
    const std::size_t width = layout().width;
    Scratch update(width * mesh.node_count(), 0.0);
    const auto in_boxes = shaped(row, width, common_points());
    const auto at_nodes = shaped(update, width, mesh.node_count());
    for_used_nodes(mesh, [&](std::size_t node, const Coordinates& position) {
      const std::size_t box = boxes_.box_at(position);
      for (std::size_t c = 0; c < width; ++c) at_nodes(c, node) = in_boxes(c, box);
    });
    // A node that is in no cell has no box. If it lies on the mesh, it takes the increment there.
    const Shared<Sampler> sampler = std::move(samplers_[member]);
    for (const std::uint32_t node : ensemble_.unused(member).on_mesh) {
      const Place place = sampler->locate(coordinates_at(mesh.nodes, mesh.dimension, node), {});
      for (std::size_t c = 0; c < width; ++c)
        sampler->sample({&place, 1}, {&at_nodes(c, 0U), 1}, On::nodes, {&at_nodes(c, node), 1});
    }
    return update;
  }

 private:
  /// Moves the ghosts that fell off the mesh onto it, and returns the places of all points. The
  /// boxes that the mesh does not reach are added to `extrapolated`.
  std::vector<Place> put_ghosts_on_mesh(const Sampler& sampler, std::vector<double>& points,
                                        Indices& extrapolated) const {
    std::vector<Place> places = sampler.locate_all(points);
    Nearest nearest;
    for (std::uint32_t box = 0; box < places.size(); ++box) {
      if (!places[box].outside()) continue;
      // A box may lie mostly beyond the boundary. Another member's node shows which part does not.
      Coordinates ghost = boxes_.examples[box];
      places[box] = sampler.locate(ghost, {});
      if (places[box].outside()) {
        nearest = sampler.nearest(ghost, nearest);
        places[box] = nearest.place;
        ghost = ghost - nearest.beyond;
        extrapolated.push_back(box);
      }
      set_coordinates(points, boxes_.dimension, box, ghost);
    }
    return places;
  }

  const Ensemble& ensemble_;
  OccupiedBoxes boxes_;
  GhostSeed seed_;
  std::vector<Shared<Sampler>> samplers_;
};

class CellHraMatching final : public Matching {
 public:
  CellHraMatching(Shared<Ensemble> ensemble, Transfers transfers, const HRA& scheme)
      : Matching(std::move(ensemble), std::move(transfers)), scheme_(scheme) {}

  [[nodiscard]] MovedMember update_member(std::size_t member,
                                          OnEach<Scratch> update) const override {
    const Ensemble& ensemble = compared();
    Member result = copy(ensemble.members[member]);
    apply_update_to_fields(transfers().cells->layout(), update.cells, UpdateForm::increment,
                           result);
    MovedMember moved = move_over_field(std::move(result), transfers().nodes->layout(),
                                        update.nodes, {ensemble.space});
    if (scheme_.remesh) {
      moved.then(ensemble.kind().remeshing.remesh(moved.member, ensemble.space, scheme_.limits,
                                                  ensemble.interpolation));
    }
    return moved;
  }

 private:
  HRA scheme_;
};

}  // namespace

std::unique_ptr<Matching> match_hra_on_cells(const HRA& scheme, const Shared<Ensemble>& ensemble,
                                             GhostSeed seed, std::unique_ptr<Transfer> on_cells) {
  require(scheme.ghosts == Ghosts::drop, "on cells, HRA always drops its ghosts");
  OccupiedBoxes boxes = find_occupied_boxes(*ensemble, scheme.limits.min_spacing);
  Layout layout = ensemble->layout(On::nodes);
  layout.add_position(ensemble->dimension());
  require_memory(static_cast<double>(boxes.keys.size() * layout.width * ensemble->size()),
                 concat("min_spacing=", scheme.limits.min_spacing));
  Transfers transfers{
      std::make_unique<BoxTransfer>(*ensemble, std::move(layout), std::move(boxes), seed),
      std::move(on_cells)};
  return std::make_unique<CellHraMatching>(ensemble, std::move(transfers), scheme);
}

}  // namespace ammenkf::detail
