// HRA in 2-D: squares whose diagonal is min_spacing, so that each holds at most one node of a valid
// mesh. Only squares that hold some member's node are matched, since ghosts are dropped afterwards.
// Cell fields belong to no node, and go through a reference mesh as in Increment.

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>
#include <utility>

#include "mesh/motion.hpp"
#include "mesh/remesh.hpp"
#include "mesh/triangulation.hpp"
#include "schemes/hra.hpp"
#include "schemes/reference.hpp"
#include "schemes/transfer.hpp"
#include "support/check.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"

namespace ammenkf::detail {
namespace {

/// The squares that hold a node of any member.
class Squares {
 public:
  Squares(const Ensemble& ensemble, double min_spacing)
      : side_(min_spacing / std::numbers::sqrt2), box_(ensemble.box()) {
    require(norm(box_.high - box_.low) / side_ < 0x1p31, "min_spacing=", min_spacing,
            " is under the limit of a billionth of the mesh's size");
    for (const MemberView& member : ensemble.members) {
      const auto known = std::ssize(keys_);
      const std::vector<bool> used = used_nodes(member);
      for (std::size_t k = 0; k < used.size(); ++k) {
        if (used[k]) keys_.push_back(key_of(point_at(member.nodes, k)));
      }
      std::sort(keys_.begin() + known, keys_.end());
      std::ranges::inplace_merge(keys_, keys_.begin() + known);
      keys_.erase(std::ranges::unique(keys_).begin(), keys_.end());
    }
    witnesses_.resize(keys_.size());
    for (const MemberView& member : ensemble.members) {
      const std::vector<bool> used = used_nodes(member);
      for (std::size_t k = 0; k < used.size(); ++k) {
        if (used[k]) witnesses_[holding(point_at(member.nodes, k))] = point_at(member.nodes, k);
      }
    }
  }

  /// Some member's node in a square.
  [[nodiscard]] Point witness(std::size_t square) const { return witnesses_[square]; }

  [[nodiscard]] std::size_t size() const { return keys_.size(); }

  [[nodiscard]] std::size_t holding(Point node) const {
    return static_cast<std::size_t>(std::ranges::lower_bound(keys_, key_of(node)) - keys_.begin());
  }

  /// The point at these fractions of the way across a square.
  [[nodiscard]] Point point_in(std::size_t square, Point fractions) const {
    const Point corner{static_cast<double>(keys_[square] & 0xffffffffU),
                       static_cast<double>(keys_[square] >> 32U)};
    return box_.low + side_ * (corner + fractions);
  }

 private:
  [[nodiscard]] std::uint64_t key_of(Point node) const {
    const Point at = (1.0 / side_) * (node - box_.low);
    return static_cast<std::uint64_t>(at.y) << 32U | static_cast<std::uint64_t>(at.x);
  }

  double side_;
  Box box_;
  std::vector<std::uint64_t> keys_;
  std::vector<Point> witnesses_;
};

class PlaneHra final : public Matching {
 public:
  PlaneHra(const HRA& scheme, const Ensemble& ensemble)
      : scheme_(scheme),
        ensemble_(ensemble),
        squares_(ensemble, scheme.limits.min_spacing),
        cells_(ensemble, reference_mesh(AutomaticReference{}, ensemble), {},
               ensemble.cell_layout()) {
    for (Block& block : cells_.match()) add(std::move(block));
    const Layout layout = ensemble.layout().with_position(2);
    require_memory(2.0 * static_cast<double>(squares_.size() * layout.width * ensemble.size()),
                   concat("min_spacing=", scheme.limits.min_spacing));
    std::vector<double> centers(2 * squares_.size());
    for (std::size_t s = 0; s < squares_.size(); ++s)
      set_point(centers, s, squares_.point_in(s, {0.5, 0.5}));
    Block block(layout, ensemble.size(), std::move(centers), 2);
    parallel_for(ensemble.size(), ensemble.execution, [&](std::size_t i) { pad(i, block.row(i)); });
    add(std::move(block));
  }

  [[nodiscard]] Restored restore(std::size_t member, const Updates& updates) const override {
    const Block& block = blocks().back();
    const std::size_t width = block.layout().width;
    const std::span<const double> before = block.row(block.values(), member);
    const std::span<const double> after = block.row(updates.back(), member);
    Restored restored{.member = copy(ensemble_.members[member])};
    Member& result = restored.member;

    // Should a square hold two nodes after all, both take its increment.
    const std::vector<bool> used = used_nodes(result);
    std::vector<double> numbers(used.size() * width);
    for (std::size_t k = 0; k < used.size(); ++k) {
      const std::size_t at = squares_.holding(point_at(result.nodes, k)) * width;
      for (std::size_t c = 0; used[k] && c < width; ++c)
        numbers[k * width + c] = after[at + c] - before[at + c];
    }
    unpack(ensemble_.cell_layout(),
           cells_.incoming(Transfer::kCells, member, blocks(), updates, Returned::increment),
           Returned::increment, result);
    restored.moves_shortened = apply_with_moves(block.layout(), numbers, ValuesOf::place,
                                                std::nullopt, always_fixed, result);
    if (scheme_.remesh)
      result =
          remesh(result, std::nullopt, scheme_.limits, Interpolation::linear, restored.nodes_added);
    return restored;
  }

 private:
  /// Fills a member's row with its node in each square, or a ghost. A ghost off the mesh is NaN.
  void pad(std::size_t index, std::span<double> row) const {
    const MemberView& member = ensemble_.members[index];
    Random random(ensemble_.seed, Purpose::ghosts, ensemble_.cycle, index);
    std::vector<double> points(2 * squares_.size());
    for (std::size_t s = 0; s < squares_.size(); ++s) {
      set_point(points, s, squares_.point_in(s, {ghost_offset(random), ghost_offset(random)}));
    }
    const std::vector<bool> used = used_nodes(member);
    for (std::size_t k = 0; k < used.size(); ++k) {
      const Point node = point_at(member.nodes, k);
      if (used[k]) set_point(points, squares_.holding(node), node);
    }
    const Sampler sampler(member, std::nullopt);
    std::vector<Place> places = sampler.locate(points);
    // A square may lie mostly beyond the boundary. Another member's node shows what part does not.
    for (std::size_t s = 0; s < places.size(); ++s) {
      if (!places[s].outside()) continue;
      set_point(points, s, squares_.witness(s));
      places[s] = sampler.locate(squares_.witness(s));
    }
    Layout layout = ensemble_.layout();
    layout.width += 2;
    sample(sampler, layout, places, row);
    for (std::size_t s = 0; s < places.size(); ++s) {
      if (!places[s].outside()) std::copy_n(&points[2 * s], 2, &row[(s + 1) * layout.width - 2]);
    }
  }

  HRA scheme_;
  const Ensemble& ensemble_;
  Squares squares_;
  Transfer cells_;
};

}  // namespace

std::unique_ptr<Matching> match_in_plane(const HRA& scheme, const Ensemble& ensemble) {
  require(scheme.ghosts == Ghosts::drop, "in 2-D, HRA always drops its ghosts");
  return std::make_unique<PlaneHra>(scheme, ensemble);
}

}  // namespace ammenkf::detail
