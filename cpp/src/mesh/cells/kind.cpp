#include "mesh/cells/kind.hpp"

#include <utility>

#include "mesh/cell_type.hpp"
#include "mesh/cells/checks.hpp"
#include "mesh/cells/contour.hpp"
#include "mesh/cells/integral.hpp"
#include "mesh/cells/limit.hpp"
#include "mesh/cells/references.hpp"
#include "mesh/cells/sampler.hpp"
#include "mesh/cells/topology.hpp"

namespace ammenkf::detail {

void CellKind::check_cells(const MemberView& member, std::string_view who) const {
  check_rows(member, who);
}

void CellKind::check(const MemberView& mesh, const Space& space, std::string_view who) const {
  check_inside(mesh, space, who);
  check_shapes(mesh, space, who);
  check_folds(mesh, space, who);
}

void CellKind::check_sampling(const MemberView& mesh, const Space& space,
                              std::string_view who) const {
  // A segment or triangle without size harms no other, and neither can be twisted.
  if (!is_conforming() && cell_width_of(mesh) > 2) check_shapes(mesh, space, who);
}

std::unique_ptr<Sampler> CellKind::sampler(const MemberView& mesh, const Space& space,
                                           Interpolation interpolation) const {
  check_interpolation(interpolation);
  return std::make_unique<CellSampler>(mesh, space);
}

std::unique_ptr<Sampler> CellKind::sampler_of_part(const MemberView& mesh, const Space& space,
                                                   Interpolation /*interpolation*/,
                                                   const Whole& whole) const {
  return std::make_unique<CellSampler>(mesh, space, &whole);
}

void CellKind::centers(const MemberView& mesh, const Space& space,
                       std::span<const std::uint32_t> cells, double* out) const {
  for (std::size_t k = 0; k < cells.size(); ++k) {
    const std::span<const std::int32_t> nodes = nodes_of(mesh, cells[k]);
    const auto at = [&](std::int32_t node) {
      return coordinates_at(mesh.nodes, mesh.dimension, static_cast<std::size_t>(node));
    };
    Coordinates total{};
    for (const std::int32_t node : nodes) total = total + space.offset(at(nodes[0]), at(node));
    const Coordinates mean = at(nodes[0]) + (1.0 / static_cast<double>(nodes.size())) * total;
    set_coordinates({out, cells.size() * mesh.dimension}, mesh.dimension, k,
                    space.is_sphere() ? space.inside(mean) : mean);
  }
}

std::vector<double> CellKind::side_offsets(const MemberView& mesh, const Space& space) const {
  const CoincidentNodes twins = coincident_nodes(mesh, space);
  Mask pending(twins.size());
  for (std::size_t node = 0; node < twins.size(); ++node) {
    if (twins[node] != node) pending[node] = pending[twins[node]] = 1;
  }
  if (std::ranges::find(pending, 1) == pending.end()) return {};
  std::vector<double> leans(mesh.nodes.size());
  for (std::uint32_t cell = 0, cells = static_cast<std::uint32_t>(mesh.cell_count()); cell < cells;
       ++cell) {
    Coordinates center{};
    centers(mesh, space, {&cell, 1}, center.data());
    for (const std::int32_t corner : nodes_of(mesh, cell)) {
      const auto node = static_cast<std::size_t>(corner);
      if (std::exchange(pending[node], 0) == 0) continue;
      const Coordinates way =
          space.offset(coordinates_at(mesh.nodes, mesh.dimension, node), center);
      set_coordinates(leans, mesh.dimension, node, 1e-5 * way);
    }
  }
  return leans;
}

std::vector<double> CellKind::weights(const MemberView& mesh, const Space& space, On on) const {
  return cell_weights(mesh, space, on);
}

std::vector<Facet> CellKind::boundary(const MemberView& mesh, const Space& space) const {
  return cell_boundary(mesh, space);
}

std::vector<double> CellKind::at_nodes(const MemberView& mesh, const Space& space, Column values,
                                       On on) const {
  return means_at_nodes(mesh, space, values, on);
}

std::vector<Facet> CellKind::contour(const MemberView& mesh, const Sampler& /*sampler*/,
                                     const Space& space, std::span<const double> values,
                                     std::span<const double> /*wanted*/) const {
  return cell_contour(mesh, space, values);
}

void CellKind::limit(const MemberView& mesh, const Space& space, const PointTest& is_fixed,
                     Moves& moves) const {
  limit_cells(mesh, space, is_fixed, moves);
}

Member CellKind::compact(const MemberView& mesh, const Space& space) const {
  return compact_cells(mesh, space);
}

Member CellKind::even(const BoundingBox& box, const Space& space, double spacing) const {
  return even_cells(box, space, spacing);
}

const Kind& cell_kind() {
  static const CellKind kind;
  return kind;
}

}  // namespace ammenkf::detail
