#include "mesh/cells/integral.hpp"

#include <cmath>

#include "geometry/sphere.hpp"
#include "mesh/cells/cell.hpp"
#include "mesh/member.hpp"

namespace ammenkf::detail {
namespace {

/// Returns the signed area R² Σ E, where E is the spherical excess of each of the cell's triangles.
double area_on_sphere(const Cell& cell, const Space& space) {
  SimplexStorage storage;  // NOLINT(*-member-init): written before read
  double excess = 0.0;
  for (const CornerSet& triangle : cell.simplices(storage)) {
    const auto direction = [&](std::size_t k) {
      return unit(cell.global(cell.corners()[triangle.corners.at(k)]));
    };
    excess += signed_spherical_area(direction(0), direction(1), direction(2));
  }
  return excess * space.radius() * space.radius();
}

/// Returns the mean of node k's shape function over the cell.
double mean_shape_function(const Cell& cell, std::size_t k) {
  // In a six-node triangle, the shape function of a corner integrates to zero.
  if (cell.shape() == Shape::triangle6) return k < 3 ? 0.0 : 1.0 / 3.0;
  if (cell.shape() != Shape::quad) return 1.0 / static_cast<double>(cell.nodes().size());
  // In a quad of area A it is (1 + A_k / A) / 6, where A_k is the area of the triangle at corner k.
  const std::span<const Coordinates> p = cell.corners();
  const double twice_area = cross2d(p[2] - p[0], p[3] - p[1]);
  return (1.0 + cross2d(p[(k + 1) % 4] - p[k], p[(k + 3) % 4] - p[k]) / twice_area) / 6.0;
}

/// Returns the size of a segment or a flat triangle. Large meshes are mostly made of these, and
/// this is quicker than building a Cell.
double flat_simplex_size(const MemberView& mesh, const Space& space,
                         std::span<const std::int32_t> nodes) {
  const auto edge = [&](std::size_t k) {
    return space.offset(
        coordinates_at(mesh.nodes, mesh.dimension, static_cast<std::size_t>(nodes[0])),
        coordinates_at(mesh.nodes, mesh.dimension, static_cast<std::size_t>(nodes[k])));
  };
  return nodes.size() == 2 ? norm(edge(1)) : 0.5 * std::abs(cross2d(edge(1), edge(2)));
}

}  // namespace

std::vector<double> cell_weights(const MemberView& mesh, const Space& space, On on) {
  std::vector<double> weights(count_of(mesh, on));
  const auto add_cell = [&](std::size_t index, const auto& nodes, double size, auto fraction_of) {
    if (on == On::cells) {
      weights[index] = size;
      return;
    }
    for (std::size_t k = 0; const auto node : nodes)
      weights[static_cast<std::size_t>(node)] += size * fraction_of(k++);
  };
  for (std::size_t index = 0, cells = mesh.cell_count(); index < cells; ++index) {
    const std::span<const std::int32_t> nodes = nodes_of(mesh, index);
    if (nodes.size() <= 3 && !space.is_sphere()) {
      const double fraction = 1.0 / static_cast<double>(nodes.size());
      add_cell(index, nodes, flat_simplex_size(mesh, space, nodes),
               [=](std::size_t) { return fraction; });
    } else {
      const Cell cell(mesh, space, index);
      add_cell(index, cell.nodes(),
               std::abs(space.is_sphere() ? area_on_sphere(cell, space) : cell.size()),
               [&](std::size_t k) { return mean_shape_function(cell, k); });
    }
  }
  return weights;
}

}  // namespace ammenkf::detail
