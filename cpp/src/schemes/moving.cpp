#include "schemes/moving.hpp"

#include <cmath>
#include <utility>

#include "ammenkf/observations.hpp"
#include "mesh/member.hpp"
#include "mesh/moves.hpp"

namespace ammenkf::detail {

void bring_back(const Layout& layout, const MemberView& before, const Space& space,
                std::span<const double> overshoots, Member& member) {
  for (const Slot& slot : layout.slots) {
    if (slot.name == kPosition) continue;
    std::vector<double>& values = field_of(member, slot.name).values;
    for (std::size_t c = 0; c < slot.components; ++c) {
      const std::vector<double> slopes =
          kind_of(before).geometry.slopes(before, space, column_of(field_of(before, slot.name), c));
      for (std::size_t k = 0; k < slopes.size(); ++k)
        values[k / before.dimension * slot.components + c] -= slopes[k] * overshoots[k];
    }
  }
}

Restored with_moves(Member member, Layout layout, std::span<const double> increments,
                    ValuesOf values_of, const Space& space, const PointTest& is_fixed,
                    Yield yield) {
  const std::size_t first = layout.slots.back().offset;
  layout.slots.pop_back();
  const Member before = values_of == ValuesOf::place ? member : Member();
  unpack(layout, increments, Returned::increment, member);
  const std::size_t nodes = member.node_count();
  std::vector<double> moves(member.nodes.size());
  for (std::size_t axis = 0; axis < member.dimension; ++axis) {
    for (std::size_t k = 0; k < nodes; ++k) {
      const double move = increments[(first + axis) * nodes + k];
      moves[k * member.dimension + axis] = std::isnan(move) ? 0.0 : move;
    }
  }
  const std::size_t shortened = move_nodes(member, moves, space, is_fixed, yield);
  if (values_of == ValuesOf::place) {
    for (std::size_t k = 0; k < moves.size(); ++k)
      moves[k] = (before.nodes[k] + moves[k]) - member.nodes[k];
    bring_back(layout, before, space, moves, member);
  }
  std::optional<Traced> arranged = kind_of(member).geometry.arranged(member, space);
  return {arranged ? std::move(*arranged) : unchanged(std::move(member)), shortened};
}

}  // namespace ammenkf::detail
