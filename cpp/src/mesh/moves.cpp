#include "mesh/moves.hpp"

#include <cmath>
#include <map>
#include <utility>

#include "mesh/fronts.hpp"

namespace ammenkf::detail {

Moves::Moves(const Member& member, std::vector<double> moves, Yield yield)
    : start_(member.nodes),
      dimension_(member.dimension),
      moves_(std::move(moves)),
      cuts_(member.node_count()),
      shortened_(member.node_count()),
      held_(member.node_count()),
      yield_(yield) {}

void Moves::constrain(std::size_t node, const Coordinates& allowed, double scale) {
  double lost = 0.0;
  for (std::size_t axis = 0; axis < dimension_; ++axis) {
    const double wanted = std::exchange(moves_[dimension_ * node + axis], allowed[axis]);
    lost = std::hypot(lost, wanted - allowed[axis]);
  }
  if (lost > 1e-9 * scale) shortened_[node] = true;
}

void Moves::keep_inside(const Space& space) {
  for (std::size_t node = 0; space.is_sphere() && node < cuts_.size(); ++node) {
    if (of(node) != Coordinates{})
      set_coordinates(moves_, dimension_, node, space.inside(end(node)) - start(node));
  }
  for (std::size_t axis = 0; axis < dimension_; ++axis) {
    const std::optional<Interval>& along = space.along(axis);
    if (!along || along->periodic) continue;
    const double slack = rounding_slack(along->start, along->end);
    for (std::size_t node = 0; node < cuts_.size(); ++node) {
      const double below = (1.0 - kLeastSize) * (start(node)[axis] - along->start);
      const double above = (1.0 - kLeastSize) * (along->end - start(node)[axis]);
      Coordinates move = of(node);
      move[axis] = std::min(below, above) <= slack ? 0.0 : std::clamp(move[axis], -below, above);
      if (std::min(below, above) <= slack) held_[node] = true;
      constrain(node, move, along->length());
    }
  }
}

void Moves::slide_along_walls(std::span<const Facet> boundary, const Space& space,
                              const PointTest& is_fixed) {
  const Mask walls = walls_among(boundary, space, is_fixed);
  std::map<std::uint32_t, std::vector<Coordinates>> normals_at;
  for (std::size_t k = 0; k < boundary.size(); ++k) {
    const Facet& facet = boundary[k];
    const double rounding = 1e-12 + facet.box(space).slack() / facet.thickness;
    for (const std::uint32_t node : std::span(facet.nodes).first(facet.count)) {
      std::vector<Coordinates>& known = normals_at[node];
      Coordinates fresh = facet.normal;
      for (const Coordinates& normal : known) fresh = fresh - dot(fresh, normal) * normal;
      if (walls[k] == 0 || norm(fresh) <= rounding) continue;
      fresh = known.emplace_back(unit(fresh));
      const bool stays = known.size() >= space.given_dimension();
      constrain(node, stays ? Coordinates{} : of(node) - dot(of(node), fresh) * fresh,
                facet.thickness);
    }
  }
  std::vector<std::uint32_t> off_walls;
  std::vector<Coordinates> places;
  for (const auto& [node, normals] : normals_at) {
    held_[node] = true;
    if (!normals.empty()) continue;
    off_walls.push_back(node);
    places.push_back(start(node));
  }
  const Mask fixed = is_fixed(places);
  for (std::size_t k = 0; k < fixed.size(); ++k) {
    if (fixed[k] != 0) constrain(off_walls[k], {}, norm(of(off_walls[k])));
  }
}

void Moves::tie(std::uint32_t node, Stencil to) { ties_.emplace_back(node, std::move(to)); }

// A node may be tied to one that is tied itself, once for each level of refinement.
void Moves::follow(std::vector<bool>& changed) {
  constexpr int kMostLevels = 64;
  bool again = true;
  for (int level = 0; again && level < kMostLevels; ++level) {
    again = false;
    for (const auto& [node, to] : ties_) {
      Coordinates move{};
      for (std::size_t k = 0; k < to.nodes.size(); ++k)
        move = move + to.weights[k] * of(to.nodes[k]);
      if (move == of(node) || cuts_[node] == kMaxCuts) continue;
      set_coordinates(moves_, dimension_, node, move);
      again = changed[node] = true;
    }
  }
}

void Moves::even_out(std::size_t cells, Callback<void(std::size_t, std::vector<std::size_t>&)> list,
                     Callback<bool(std::size_t)> spoiled, std::vector<bool>& changed) {
  constexpr int kRounds = 200;
  std::vector<std::size_t> nodes;
  std::vector<double> stiffness(cuts_.size());
  for (std::size_t cell = 0; cell < cells; ++cell) {
    list(cell, nodes);
    BoundingBox box;
    for (const std::size_t node : nodes) box.include(start(node));
    for (const std::size_t node : nodes)
      stiffness[node] = std::max(stiffness[node], 1.0 / squared(box.high - box.low));
  }
  for (int round = 0; round < kRounds && std::ranges::find(changed, true) != changed.end();
       ++round) {
    std::vector<bool> next(changed.size());
    for (std::size_t cell = 0; cell < cells; ++cell) {
      list(cell, nodes);
      if (std::ranges::none_of(nodes, [&](std::size_t node) { return changed[node]; }) ||
          !spoiled(cell))
        continue;
      Coordinates total{};
      double weight = 0.0;
      for (const std::size_t node : nodes) {
        total = total + stiffness[node] * of(node);
        weight += stiffness[node];
      }
      for (const std::size_t node : nodes) {
        next[node] = true;
        if (held_[node]) continue;
        set_coordinates(moves_, dimension_, node,
                        of(node) + 0.25 * (1.0 / weight * total - of(node)));
        shortened_[node] = true;
      }
    }
    follow(next);
    changed = std::move(next);
  }
}

// The last cut stops a node, so a cell that stays spoiled ends as it began.
bool Moves::shrink(std::vector<bool>& cut) {
  for (bool again = true; again;) {
    again = false;
    for (const auto& [node, to] : ties_) {
      for (const std::uint32_t other : to.nodes) {
        if (cut[node] && !cut[other]) again = cut[other] = true;
      }
    }
  }
  bool any = false;
  for (std::size_t node = 0; node < cut.size(); ++node) {
    cut[node] = cut[node] && cuts_[node] < kMaxCuts;
    if (!cut[node]) continue;
    any = true;
    const double by = ++cuts_[node] < kMaxCuts ? kCutFactor : 0.0;
    if (of(node) != Coordinates{}) shortened_[node] = true;
    set_coordinates(moves_, dimension_, node, by * of(node));
  }
  if (any) follow(cut);
  return any;
}

std::size_t Moves::apply(Member& member) const {
  for (std::size_t k = 0; k < moves_.size(); ++k) member.nodes[k] += moves_[k];
  return static_cast<std::size_t>(std::count(shortened_.begin(), shortened_.end(), true));
}

std::size_t move_nodes(Member& member, std::vector<double> moves, const Space& space,
                       const PointTest& is_fixed, Yield yield) {
  Moves limited(member, std::move(moves), yield);
  kind_of(member).motion.limit(member, space, is_fixed, limited);
  return limited.apply(member);
}

}  // namespace ammenkf::detail
