#include "mesh/cells/references.hpp"

#include "mesh/cell_type.hpp"
#include "mesh/member.hpp"
#include "search/hilbert.hpp"
#include "support/check.hpp"
#include "support/limits.hpp"

namespace ammenkf::detail {

Member compact_cells(const MemberView& mesh, const Space& space) {
  const std::size_t width = cell_width_of(mesh);
  Member result{.dimension = mesh.dimension, .cell_type = cell_type_of(mesh), .cell_width = width};
  std::vector<std::int32_t> renamed(mesh.node_count(), -1);
  for (const std::uint32_t cell :
       hilbert_order(points_of(mesh, space, On::cells), mesh.dimension, box_of(mesh))) {
    const std::size_t end = result.cells.size() + width;
    for (const std::int32_t corner : nodes_of(mesh, cell)) {
      const auto node = static_cast<std::size_t>(corner);
      if (renamed[node] < 0) {
        renamed[node] = static_cast<std::int32_t>(result.node_count());
        const auto point = mesh.nodes.subspan(node * mesh.dimension, mesh.dimension);
        result.nodes.insert(result.nodes.end(), point.begin(), point.end());
      }
      result.cells.push_back(renamed[node]);
    }
    result.cells.resize(end, -1);
  }
  return result;
}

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
