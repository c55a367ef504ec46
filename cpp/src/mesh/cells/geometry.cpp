#include "mesh/cells/geometry.hpp"

#include <utility>

#include "mesh/cell_type.hpp"
#include "mesh/cells/checks.hpp"
#include "mesh/cells/contour.hpp"
#include "mesh/cells/integral.hpp"
#include "mesh/cells/open_sides.hpp"
#include "mesh/cells/sampler.hpp"
#include "mesh/cells/topology.hpp"

namespace ammenkf::detail {
namespace {

/// A side offset goes this fraction of the way from its node to the center of its cell. It must be
/// far above the samplers' tolerance of 1e-11 cells, and far below the size of a cell of another
/// member. The value is not critical.
constexpr double kSideOffsetFraction = 1e-5;

}  // namespace

void CellGeometry::check_cells(const MemberView& member, std::string_view who) const {
  check_rows(member, who);
}

void CellGeometry::check(const MemberView& mesh, const Space& space, std::string_view who) const {
  check_inside_domain(mesh, space, who);
  check_shapes(mesh, space, who);
  check_folds(mesh, space, who);
}

void CellGeometry::check_sampling(const MemberView& mesh, const Space& space,
                                  std::string_view who) const {
  // A segment cannot be twisted, and a segment without length holds no point.
  if (cell_width_of(mesh) > 2) check_shapes(mesh, space, who);
}

std::unique_ptr<Sampler> CellGeometry::sampler(const MemberView& mesh, const Space& space,
                                               Interpolation interpolation) const {
  check_interpolation(interpolation);
  return std::make_unique<CellSampler>(mesh, space);
}

std::unique_ptr<Sampler> CellGeometry::excerpt_sampler(const MemberView& mesh, const Space& space,
                                                       Interpolation /*interpolation*/,
                                                       const ExcerptContext& whole) const {
  return std::make_unique<CellSampler>(mesh, space, &whole);
}

Mask CellGeometry::used_nodes(const MemberView& mesh) const {
  // The padding index -1 writes to an extra flag at the front, which saves a branch.
  Mask used(mesh.node_count() + 1);
  std::uint8_t* const flags = used.data() + 1;
  for (const std::int32_t node : mesh.cells) flags[node] = 1;
  used.erase(used.begin());
  return used;
}

void CellGeometry::centers(const MemberView& mesh, const Space& space,
                           std::span<const std::uint32_t> cells, double* out) const {
  const auto position = [&](std::int32_t node) {
    return coordinates_at(mesh.nodes, mesh.dimension, static_cast<std::size_t>(node));
  };
  for (std::size_t k = 0; k < cells.size(); ++k) {
    // Averaging the offsets from the first node is right across a periodic seam too.
    const std::span<const std::int32_t> nodes = nodes_of(mesh, cells[k]);
    const Coordinates first = position(nodes[0]);
    Coordinates total{};
    for (const std::int32_t node : nodes) total = total + space.offset(first, position(node));
    const Coordinates mean = first + (1.0 / static_cast<double>(nodes.size())) * total;
    set_coordinates({out, cells.size() * mesh.dimension}, mesh.dimension, k,
                    space.is_sphere() ? space.inside(mean) : mean);
  }
}

std::vector<double> CellGeometry::side_offsets(const MemberView& mesh, const Space& space) const {
  const CoincidentNodes coincident = coincident_nodes(mesh, space);
  Mask needs_offset(coincident.size());
  for (std::size_t node = 0; node < coincident.size(); ++node) {
    if (coincident[node] != node) needs_offset[node] = needs_offset[coincident[node]] = 1;
  }
  if (std::ranges::find(needs_offset, 1) == needs_offset.end()) return {};

  std::vector<double> offsets(mesh.nodes.size());
  const auto cell_count = static_cast<std::uint32_t>(mesh.cell_count());
  for (std::uint32_t cell = 0; cell < cell_count; ++cell) {
    Coordinates center{};
    centers(mesh, space, {&cell, 1}, center.data());
    for (const std::int32_t corner : nodes_of(mesh, cell)) {
      const auto node = static_cast<std::size_t>(corner);
      if (std::exchange(needs_offset[node], 0) == 0) continue;
      const Coordinates to_center =
          space.offset(coordinates_at(mesh.nodes, mesh.dimension, node), center);
      set_coordinates(offsets, mesh.dimension, node, kSideOffsetFraction * to_center);
    }
  }
  return offsets;
}

std::vector<double> CellGeometry::quadrature_weights(const MemberView& mesh, const Space& space,
                                                     On on) const {
  return cell_weights(mesh, space, on);
}

std::vector<Facet> CellGeometry::boundary(const MemberView& mesh, const Space& space) const {
  return classify_open_sides(mesh, space, coincident_nodes(mesh, space), CellSampler(mesh, space))
      .boundary;
}

std::vector<double> CellGeometry::at_nodes(const MemberView& mesh, const Space& space,
                                           Column values, On on) const {
  return means_at_nodes(mesh, space, values, on);
}

std::vector<Facet> CellGeometry::contour(const MemberView& mesh, const Sampler& /*sampler*/,
                                         const Space& space, std::span<const double> values,
                                         std::span<const double> /*query_points*/) const {
  return cell_contour(mesh, space, values);
}

}  // namespace ammenkf::detail
