#include "schemes/matching.hpp"

#include <cmath>

#include "ammenkf/observations.hpp"
#include "mesh/line.hpp"
#include "mesh/member.hpp"
#include "mesh/slopes.hpp"
#include "schemes/hra.hpp"
#include "support/check.hpp"
#include "support/overloaded.hpp"

namespace ammenkf {

void validate(const Scheme& scheme) {
  std::visit(detail::Overloaded{
                 [](const HR& hr) { detail::require_positive("min_spacing", hr.min_spacing); },
                 [](const LR& lr) { detail::require_positive("max_spacing", lr.max_spacing); },
                 [](const HRA& hra) {
                   validate(hra.limits);
                   detail::require(hra.remesh || hra.ghosts == Ghosts::drop,
                                   "without remeshing, HRA always drops its ghosts");
                 },
                 [](const Lagrangian&) {},
                 [](const auto& other) {
                   if (const auto* uniform = std::get_if<UniformReference>(&other.reference)) {
                     detail::require_positive("reference", uniform->spacing);
                   }
                 },
             },
             scheme);
}

namespace detail {

Box Ensemble::box() const {
  Box all;
  for (const MemberView& member : members) {
    for (const std::int32_t node : member.cells)
      all.include(point_at(member.nodes, static_cast<std::size_t>(node)));
  }
  return all;
}

void bring_back(const Layout& layout, const MemberView& before, std::span<const double> overshoots,
                Member& member) {
  const std::size_t dimension = before.dimension;
  for (const Slot& slot : layout.slots) {
    if (slot.name == kPosition) continue;
    std::vector<double>& values = field_of(member, slot.name).values;
    for (std::size_t c = 0; c < slot.components; ++c) {
      const std::vector<double> slopes = node_slopes(before, field_of(before, slot.name), c);
      for (std::size_t k = 0; k < slopes.size(); ++k)
        values[k / dimension * slot.components + c] -= slopes[k] * overshoots[k];
    }
  }
}

std::size_t apply_with_moves(Layout layout, std::span<const double> increments, ValuesOf values_of,
                             const std::optional<Interval>& domain, const FixedAt& fixed_at,
                             Member& member) {
  const Slot position = layout.slots.back();
  layout.slots.pop_back();
  const Member before = values_of == ValuesOf::place ? member : Member();
  unpack(layout, increments, Returned::increment, member);
  std::vector<double> moves(member.nodes.size());
  for (std::size_t k = 0; k < moves.size(); ++k) {
    const double move =
        increments[k / member.dimension * layout.width + position.offset + k % member.dimension];
    moves[k] = std::isnan(move) ? 0.0 : move;
  }
  const std::size_t shortened = move_nodes(member, moves, domain, fixed_at);
  if (values_of == ValuesOf::place) {
    for (std::size_t k = 0; k < moves.size(); ++k)
      moves[k] = (before.nodes[k] + moves[k]) - member.nodes[k];
    bring_back(layout, before, moves, member);
  }
  if (member.dimension == 1 && !in_order(member.nodes, domain)) member = sorted(member, domain);
  return shortened;
}

std::unique_ptr<Matching> match(const HRA& scheme, const Ensemble& ensemble) {
  return ensemble.dimension() == 1 ? match_on_line(scheme, ensemble)
                                   : match_in_plane(scheme, ensemble);
}

std::unique_ptr<Matching> match(const Scheme& scheme, const Ensemble& ensemble) {
  return std::visit([&](const auto& chosen) { return match(chosen, ensemble); }, scheme);
}

}  // namespace detail
}  // namespace ammenkf
