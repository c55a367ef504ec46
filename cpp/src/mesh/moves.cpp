#include "mesh/moves.hpp"

#include <cmath>
#include <utility>

namespace ammenkf::detail {

Moves::Moves(const Member& member, std::vector<double> moves)
    : start_(member.nodes),
      dimension_(member.dimension),
      moves_(std::move(moves)),
      cuts_(member.node_count()),
      shortened_(member.node_count()) {}

void Moves::constrain(std::size_t node, const Coordinates& allowed, double scale) {
  double lost = 0.0;
  for (std::size_t axis = 0; axis < dimension_; ++axis) {
    const double wanted = std::exchange(moves_[dimension_ * node + axis], allowed[axis]);
    lost = std::hypot(lost, wanted - allowed[axis]);
  }
  if (lost > 1e-9 * scale) shortened_[node] = true;
}

// The last cut stops the node, so a cell that stays spoiled ends as it began.
void Moves::shrink(std::size_t node) {
  const double by = ++cuts_[node] < kMostCuts ? 0.75 : 0.0;
  for (std::size_t k = dimension_ * node; k < dimension_ * (node + 1); ++k) {
    if (moves_[k] != 0.0) shortened_[node] = true;
    moves_[k] *= by;
  }
}

std::size_t Moves::apply(Member& member) const {
  for (std::size_t k = 0; k < moves_.size(); ++k) member.nodes[k] += moves_[k];
  return static_cast<std::size_t>(std::count(shortened_.begin(), shortened_.end(), true));
}

std::size_t move_nodes(Member& member, std::vector<double> moves, const Space& space,
                       const PointTest& is_fixed) {
  Moves limited(member, std::move(moves));
  kind_of(member).limit(member, space, is_fixed, limited);
  return limited.apply(member);
}

}  // namespace ammenkf::detail
