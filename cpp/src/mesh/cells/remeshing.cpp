#include "mesh/cells/remeshing.hpp"

#include "mesh/cell_type.hpp"
#include "mesh/member.hpp"
#include "search/hilbert.hpp"
#include "support/array_view.hpp"

namespace ammenkf::detail {

Member CellRemeshing::compact(const MemberView& mesh, const Space& space) const {
  const std::size_t width = cell_width_of(mesh);
  const auto positions = shaped(mesh.nodes, mesh.node_count(), mesh.dimension);
  Member result{.dimension = mesh.dimension, .cell_type = cell_type_of(mesh), .cell_width = width};
  std::vector<std::int32_t> new_index(mesh.node_count(), -1);
  for (const std::uint32_t cell :
       hilbert_order(points_of(mesh, space, On::cells), mesh.dimension, box_of(mesh))) {
    const std::size_t row_end = result.cells.size() + width;
    for (const std::int32_t corner : nodes_of(mesh, cell)) {
      const auto node = static_cast<std::size_t>(corner);
      if (new_index[node] < 0) {
        new_index[node] = static_cast<std::int32_t>(result.node_count());
        const std::span<const double> position = positions.row(node);
        result.nodes.insert(result.nodes.end(), position.begin(), position.end());
      }
      result.cells.push_back(new_index[node]);
    }
    result.cells.resize(row_end, -1);
  }
  return result;
}

}  // namespace ammenkf::detail
