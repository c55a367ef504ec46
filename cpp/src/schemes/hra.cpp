// HRA on any mesh: boxes whose diagonal is min_spacing, so that each holds at most one node of a
// valid mesh. Only boxes that hold some member's node are matched, since ghosts are dropped
// afterwards. Cell fields belong to no node, and are updated as in Increment.

#include "schemes/hra.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "mesh/moves.hpp"
#include "schemes/moving.hpp"
#include "schemes/reference.hpp"
#include "schemes/transfer.hpp"
#include "support/check.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"

namespace ammenkf::detail {
namespace {

/// Calls `visit(index, position)` for each node that is in some cell.
template <class Visit>
void for_used_nodes(const MemberView& member, Visit visit) {
  const std::vector<bool> used = kind_of(member).used_nodes(member);
  for (std::size_t k = 0; k < used.size(); ++k) {
    if (used[k]) visit(k, coordinates_at(member.nodes, member.dimension, k));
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
    for (const MemberView& member : ensemble.members()) {
      const auto known = std::ssize(keys_);
      for_used_nodes(member,
                     [&](std::size_t, const Coordinates& at) { keys_.push_back(key_of(at)); });
      std::sort(keys_.begin() + known, keys_.end());
      std::ranges::inplace_merge(keys_, keys_.begin() + known);
      keys_.erase(std::ranges::unique(keys_).begin(), keys_.end());
    }
    witnesses_.resize(keys_.size());
    for (const MemberView& member : ensemble.members())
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
        nodes_(checked_layout(), ensemble.size(), boxes_.points([] { return 0.5; }),
               ensemble.dimension(), Returned::increment),
        cells_(ensemble, reference_mesh(AutomaticReference{}, ensemble), {},
               ensemble.layout(On::cells), Returned::increment) {
    parallel_for(ensemble.size(), ensemble.execution, [&](std::size_t i) { pad(i); });
    nodes_.fill_uncovered();
  }

  [[nodiscard]] std::vector<Tiles*> parts() override {
    std::vector<Tiles*> all = cells_.parts();
    all.push_back(&nodes_);
    return all;
  }

  [[nodiscard]] Restored restore(std::size_t member) override {
    const MemberView& given = ensemble_[member];
    // Should a box hold two nodes after all, both take its increment.
    std::vector<double> increments(nodes_.layout().width * given.node_count());
    for_used_nodes(given, [&](std::size_t node, const Coordinates& at) {
      const std::size_t box = boxes_.holding(at);
      for (std::size_t c = 0; c < nodes_.layout().width; ++c)
        increments[c * given.node_count() + node] = nodes_.row(member)[c * boxes_.size() + box];
    });
    Member result = copy(given);
    unpack(ensemble_.layout(On::cells), cells_.incoming(On::cells, member), Returned::increment,
           result);
    Restored restored = with_moves(std::move(result), nodes_.layout(), increments, ValuesOf::place,
                                   ensemble_.space, always_fixed);
    if (scheme_.remesh) {
      restored.then(ensemble_.kind().remesh(restored.member, ensemble_.space, scheme_.limits,
                                            ensemble_.interpolation));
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

  /// Fills a member's row with its node in each box, or a ghost. A ghost off the mesh is NaN.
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
    const auto sampler = ensemble_.sampler(index);
    std::vector<Place> places = sampler->locate_all(points);
    // A box may lie mostly beyond the boundary. Another member's node shows what part does not.
    for (std::size_t box = 0; box < places.size(); ++box) {
      if (!places[box].outside()) continue;
      put(box, boxes_.witness(box));
      places[box] = sampler->locate(boxes_.witness(box), {});
    }
    const std::span<double> row = nodes_.row(index);
    sample(member, *sampler, ensemble_.layout(On::nodes), places, row);
    const std::span<double> positions = row.last(points.size());
    for (std::size_t k = 0; k < points.size(); ++k) {
      positions[k % dimension * places.size() + k / dimension] =
          places[k / dimension].outside() ? std::nan("") : points[k];
    }
  }

  HRA scheme_;
  const Ensemble& ensemble_;
  Boxes boxes_;
  Block nodes_;
  Transfer cells_;
};

}  // namespace

std::unique_ptr<Matching> match(const HRA& scheme, const Ensemble& ensemble) {
  if (ensemble.kind().is_sequence()) return match_sequences(scheme, ensemble);
  require(scheme.ghosts == Ghosts::drop, "in 2-D, HRA always drops its ghosts");
  return std::make_unique<ByBox>(scheme, ensemble);
}

}  // namespace ammenkf::detail
