// HRA on any mesh: boxes whose diagonal is min_spacing, so that each holds at most one node of a
// valid mesh. Only boxes that hold some member's node are matched, since ghosts are dropped
// afterwards. Cell fields belong to no node, and are updated as in Increment.

#include "schemes/hra.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "mesh/moves.hpp"
#include "schemes/carrier.hpp"
#include "schemes/moving.hpp"
#include "support/check.hpp"
#include "support/limits.hpp"
#include "support/parallel.hpp"

namespace ammenkf::detail {
namespace {

/// Calls `visit(index, position)` for each node that is in some cell.
template <class Visit>
void for_used_nodes(const MemberView& member, Visit visit) {
  const Mask used = kind_of(member).geometry.used_nodes(member);
  for (std::size_t k = 0; k < used.size(); ++k) {
    if (used[k] != 0) visit(k, coordinates_at(member.nodes, member.dimension, k));
  }
}

/// The boxes that hold a node of any member.
class Boxes {
 public:
  Boxes(const Ensemble& ensemble, double min_spacing)
      : dimension_(ensemble.dimension()),
        bits_(63 / dimension_),
        side_(min_spacing / std::sqrt(static_cast<double>(dimension_))),
        whole_(ensemble.box()) {
    const double finest =
        std::ldexp(whole_.size(whole_.longest_axis()), 1 - static_cast<int>(bits_));
    require(side_ > finest, "min_spacing=", min_spacing, " is under the limit of ",
            finest * min_spacing / side_, " for a mesh of this size");
    for (const MemberView& member : all_of(ensemble.members())) {
      const auto known = std::ssize(keys_);
      for_used_nodes(member,
                     [&](std::size_t, const Coordinates& at) { keys_.push_back(key_of(at)); });
      std::sort(keys_.begin() + known, keys_.end());
      std::ranges::inplace_merge(keys_, keys_.begin() + known);
      keys_.erase(std::unique(keys_.begin(), keys_.end()), keys_.end());
    }
    witnesses_.resize(keys_.size());
    for (const MemberView& member : all_of(ensemble.members()))
      for_used_nodes(member,
                     [&](std::size_t, const Coordinates& at) { witnesses_[holding(at)] = at; });
  }

  [[nodiscard]] std::size_t size() const { return keys_.size(); }

  /// Some member's node in a box.
  [[nodiscard]] const Coordinates& witness(std::size_t box) const { return witnesses_[box]; }

  /// For a node that is in some cell. Any other may lie outside all boxes.
  [[nodiscard]] std::size_t holding(const Coordinates& node) const {
    return static_cast<std::size_t>(std::ranges::lower_bound(keys_, key_of(node)) - keys_.begin());
  }

  /// A point in each box, (boxes, dimension), that is `fraction()` of the way along each axis.
  template <class Fraction>
  [[nodiscard]] std::vector<double> points(Fraction fraction) const {
    std::vector<double> points;
    for (const std::uint64_t key : keys_) {
      for (std::size_t axis = 0; axis < dimension_; ++axis) {
        const auto corner = static_cast<double>(key >> (axis * bits_) & ((1ULL << bits_) - 1));
        points.push_back(whole_.low[axis] + side_ * (corner + fraction()));
      }
    }
    return points;
  }

 private:
  [[nodiscard]] std::uint64_t key_of(const Coordinates& node) const {
    std::uint64_t key = 0;
    for (std::size_t axis = 0; axis < dimension_; ++axis) {
      const double across = (1.0 / side_) * (node[axis] - whole_.low[axis]);
      key |= static_cast<std::uint64_t>(across) << (axis * bits_);
    }
    return key;
  }

  std::size_t dimension_;
  std::size_t bits_;  ///< of a key, for each axis
  double side_;
  BoundingBox whole_;
  std::vector<std::uint64_t> keys_;
  std::vector<Coordinates> witnesses_;
};

class ByBox final : public Matching {
 public:
  ByBox(const HRA& scheme, const Ensemble& ensemble)
      : scheme_(scheme),
        ensemble_(ensemble),
        boxes_(ensemble, scheme.limits.min_spacing),
        nodes_(
            checked_layout(), ensemble, boxes_.size(),
            [this] { return boxes_.points([] { return 0.5; }); }, Returned::increment),
        cells_(carry(ensemble, {{}, ensemble.layout(On::cells)}, AutomaticReference{},
                     Returned::increment)),
        samplers_(ensemble.size()) {
    parallel_for(ensemble.size(), ensemble.execution, [&](std::size_t i) { pad(i); });
    nodes_.count_gaps();
  }

  [[nodiscard]] std::vector<Tiles*> parts() override {
    std::vector<Tiles*> all = cells_->parts();
    all.push_back(&nodes_);
    return all;
  }

  [[nodiscard]] Restored restore(std::size_t member) override {
    const MemberView& given = ensemble_[member];
    // Should a box hold two nodes after all, both take its increment.
    std::vector<double> increments(nodes_.layout().width * given.node_count());
    const Scratch row = nodes_.take(member);
    for_used_nodes(given, [&](std::size_t node, const Coordinates& at) {
      const std::size_t box = boxes_.holding(at);
      for (std::size_t c = 0; c < nodes_.layout().width; ++c)
        increments[c * given.node_count() + node] = row[c * boxes_.size() + box];
    });
    follow_mesh(member, increments);
    samplers_[member].reset();
    const Scratch on_cells = cells_->take(member).cells;
    Member result = copy(given);
    unpack(ensemble_.layout(On::cells), on_cells, Returned::increment, result);
    Restored restored = with_moves(std::move(result), nodes_.layout(), increments, ValuesOf::place,
                                   ensemble_.space, always_fixed);
    if (scheme_.remesh) {
      restored.then(ensemble_.kind().remeshing.remesh(restored.member, ensemble_.space,
                                                      scheme_.limits, ensemble_.interpolation));
    }
    return restored;
  }

 private:
  [[nodiscard]] Layout checked_layout() const {
    Layout layout = ensemble_.layout(On::nodes).with_position(ensemble_.dimension());
    require_memory(static_cast<double>(boxes_.size() * layout.width * ensemble_.size()),
                   concat("min_spacing=", scheme_.limits.min_spacing));
    return layout;
  }

  /// Puts a member's row, of its node in each box or a ghost. The ghosts of boxes that it does not
  /// reach are at its nearest points.
  void pad(std::size_t index) {
    const MemberView& member = ensemble_[index];
    const std::size_t dimension = member.dimension;
    Random random(ensemble_.seed, Purpose::ghosts, ensemble_.cycle, index);
    std::vector<double> points = boxes_.points([&] { return ghost_offset(random); });
    const auto put = [&](std::size_t box, const Coordinates& at) {
      std::copy_n(at.begin(), dimension, &points[box * dimension]);
    };
    for_used_nodes(member,
                   [&](std::size_t, const Coordinates& at) { put(boxes_.holding(at), at); });
    const Sampler& sampler = *(samplers_[index] = ensemble_.sampler(index));
    std::vector<Place> places = sampler.locate_all(points);
    std::vector<std::uint32_t> gaps;
    Nearest nearest;
    for (std::uint32_t box = 0; box < places.size(); ++box) {
      if (!places[box].outside()) continue;
      // A box may lie mostly beyond the boundary. Another member's node shows what part does not.
      Coordinates at = boxes_.witness(box);
      places[box] = sampler.locate(at, {});
      if (places[box].outside()) {
        nearest = sampler.nearest(at, nearest);
        places[box] = nearest.place;
        for (std::size_t axis = 0; axis < dimension; ++axis) at[axis] -= nearest.beyond[axis];
        gaps.push_back(box);
      }
      put(box, at);
    }
    Scratch whole = nodes_.blank_row();
    std::span<double> row = whole;
    for (const Column column : ensemble_.layout(On::nodes).columns_of(member)) {
      sampler.sample(places, column, On::nodes, row);
      row = row.subspan(places.size());
    }
    for (std::size_t k = 0; k < points.size(); ++k)
      row[k % dimension * places.size() + k / dimension] = points[k];
    nodes_.put(index, std::move(whole), std::move(gaps));
  }

  /// Nodes that are in no cell have no box. Those on the mesh take the increments around them.
  void follow_mesh(std::size_t member, std::span<double> increments) const {
    const MemberView& mesh = ensemble_[member];
    for (const std::uint32_t node : ensemble_.unused(member).on_mesh) {
      const Place place =
          samplers_[member]->locate(coordinates_at(mesh.nodes, mesh.dimension, node), {});
      for (std::size_t first = 0; first < increments.size(); first += mesh.node_count()) {
        samplers_[member]->sample({&place, 1}, {&increments[first], 1}, On::nodes,
                                  increments.subspan(first + node, 1));
      }
    }
  }

  HRA scheme_;
  const Ensemble& ensemble_;
  Boxes boxes_;
  Block nodes_;
  std::unique_ptr<Carrier> cells_;
  std::vector<std::shared_ptr<const Sampler>> samplers_;
};

}  // namespace

std::unique_ptr<Matching> match(const HRA& scheme, const Ensemble& ensemble) {
  if (ensemble.kind().traits.sorts_nodes) return match_sequences(scheme, ensemble);
  require(scheme.ghosts == Ghosts::drop, "on cells, HRA always drops its ghosts");
  return std::make_unique<ByBox>(scheme, ensemble);
}

}  // namespace ammenkf::detail
