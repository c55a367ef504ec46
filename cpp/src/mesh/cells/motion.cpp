#include "mesh/cells/motion.hpp"

#include <utility>

#include "mesh/cells/open_sides.hpp"
#include "mesh/moves.hpp"

namespace ammenkf::detail {
namespace {

void tie_hanging_nodes(const MemberView& mesh, const CoincidentNodes& twins,
                       const CellSampler& sampler, std::span<const Facet> inner, Moves& moves) {
  Mask done(twins.size());
  for (const Facet& facet : inner) {
    for (const std::uint32_t node : std::span(facet.nodes).first(facet.count)) {
      if (std::exchange(done[node], 1) != 0) continue;
      const Place place = sampler.locate_among(moves.start(node), [&](std::size_t cell) {
        return std::ranges::none_of(nodes_of(mesh, cell), [&](std::int32_t corner) {
          return twins[static_cast<std::size_t>(corner)] == node;
        });
      });
      if (place.outside()) continue;
      Stencil all;
      sampler.stencil(place, all);
      Stencil side;
      for (std::size_t k = 0; k < all.nodes.size(); ++k) {
        if (std::abs(all.weights[k]) < 1e-9) continue;
        side.nodes.push_back(all.nodes[k]);
        side.weights.push_back(all.weights[k]);
      }
      moves.tie(node, std::move(side));
    }
  }
}

void tie_midpoints(const MemberView& mesh, const Space& space, const CoincidentNodes& twins,
                   Moves& moves) {
  Mask done(twins.size());
  for (std::size_t index = 0, cells = mesh.cell_count(); index < cells; ++index) {
    const Cell cell(mesh, space, index);
    for (std::size_t k = 0; k < 3; ++k) {
      const Coordinates& from = cell.corners()[k];
      const Coordinates& to = cell.corners()[(k + 1) % 3];
      const std::uint32_t node = twins[cell.nodes()[k + 3]];
      if (norm(cell.corners()[k + 3] - 0.5 * (from + to)) <= 1e-6 * norm(to - from) &&
          std::exchange(done[node], 1) == 0)
        moves.tie(node, {{cell.nodes()[k], cell.nodes()[(k + 1) % 3]}, {0.5, 0.5}});
    }
  }
}

/// Its size over that of a cube as long as it is.
double quality(const Cell& cell, double size) {
  const BoundingBox box = cell.local_box();
  return size / std::pow(norm(box.high - box.low), static_cast<double>(cell.dimension()));
}

bool spoils(const Cell& before, const Cell& after) {
  const double sign = std::copysign(1.0, before.size());
  const double size = sign * before.size();
  const double left = sign * after.size();
  // The floor keeps many analyses in a row from flattening a cell altogether.
  const double plump = quality(before, size);
  if (!(left >= Moves::kLeastSize * size &&
        quality(after, left) >= std::clamp(0.3 * plump, std::min(plump, 1e-9), 0.05)) ||
      after.nodes().size() != before.nodes().size() || after.crosses_itself())
    return true;
  std::array<PerCorner, 2> room;  // NOLINT(*-member-init): written before read
  const std::span<const double> old = before.jacobians(room[0]);
  const std::span<const double> now = after.jacobians(room[1]);
  for (std::size_t k = 0; k < old.size(); ++k) {
    // A polygon may bend inward where it was about straight.
    if (before.shape() == Shape::polygon && sign * old[k] < 1e-3 * size) continue;
    if (sign * now[k] < std::min(Moves::kLeastSize * sign * old[k], sign * old[k])) return true;
  }
  return false;
}

}  // namespace

void CellMotion::limit(const MemberView& mesh, const Space& space, const PointTest& is_fixed,
                       Moves& moves) const {
  const CoincidentNodes twins = coincident_nodes(mesh, space);
  const CellSampler sampler(mesh, space);
  const OpenSides sides = classify_open_sides(mesh, space, twins, sampler);
  moves.keep_inside(space);
  moves.slide_along_walls(sides.boundary, space, is_fixed);
  tie_hanging_nodes(mesh, twins, sampler, sides.interior, moves);
  if (mesh.cell_type == CellType::triangle6) tie_midpoints(mesh, space, twins, moves);
  for (std::uint32_t node = 0; node < twins.size(); ++node) {
    if (twins[node] != node) moves.tie(node, {{twins[node]}, {1.0}});
  }
  moves.shorten(
      mesh.cell_count(), [&](std::size_t cell) { return nodes_of(mesh, cell); },
      [&](std::size_t cell) {
        return spoils(Cell(mesh, space, cell),
                      Cell(mesh, space, cell, [&](std::size_t node) { return moves.end(node); }));
      });
}

}  // namespace ammenkf::detail
