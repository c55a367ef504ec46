#include "mesh/uniform_grid.hpp"

#include "support/check.hpp"
#include "support/limits.hpp"

namespace ammenkf::detail {

Member even_cells(BoundingBox box, const Space& space, double spacing) {
  require(!space.is_sphere(), "on a Sphere, reference must be a mesh, not a spacing");
  const std::size_t dimension = space.dimension();
  // Along each axis. A periodic one has no node at its end.
  std::array<std::size_t, kMostAxes> cells{1, 1, 1};
  std::array<std::size_t, kMostAxes> nodes{1, 1, 1};
  double total = 1.0;
  for (std::size_t axis = 0; axis < dimension; ++axis) {
    const std::optional<Interval>& along = space.along(axis);
    const bool periodic = along && along->periodic;
    if (periodic) {
      box.low[axis] = along->start;
      box.high[axis] = along->end;
    }
    const double count =
        std::max(std::ceil(box.size(axis) / spacing * (1.0 - 1e-9)), periodic ? 3.0 : 1.0);
    total *= count + 1.0;
    require(total < 2.5e8, "a spacing of ", spacing, " is over the limit of 2.5e8 nodes");
    cells[axis] = static_cast<std::size_t>(count);
    nodes[axis] = cells[axis] + (periodic ? 0 : 1);
  }
  require_memory(40.0 * total, concat("a mesh with a spacing of ", spacing));
  constexpr std::array kTypes{CellType::line, CellType::quad, CellType::hexahedron};
  Member mesh{.dimension = dimension, .cell_type = kTypes.at(dimension - 1)};
  for (std::size_t node = 0; node < nodes[0] * nodes[1] * nodes[2]; ++node) {
    const std::array at{node % nodes[0], node / nodes[0] % nodes[1], node / nodes[0] / nodes[1]};
    for (std::size_t axis = 0; axis < dimension; ++axis) {
      mesh.nodes.push_back(
          std::lerp(box.low[axis], box.high[axis],
                    static_cast<double>(at[axis]) / static_cast<double>(cells[axis])));
    }
    if (at[0] == cells[0] || at[1] == cells[1] || at[2] == cells[2]) continue;
    for (std::size_t corner = 0; corner < std::size_t{1} << dimension; ++corner) {
      const std::size_t x = (at[0] + (corner ^ corner / 2) % 2) % nodes[0];
      const std::size_t y = (at[1] + corner / 2 % 2) % nodes[1];
      const std::size_t z = (at[2] + corner / 4) % nodes[2];
      mesh.cells.push_back(static_cast<std::int32_t>((z * nodes[1] + y) * nodes[0] + x));
    }
  }
  return mesh;
}

}  // namespace ammenkf::detail
