// The only file that knows all the kinds of mesh.

#include "mesh/cell_type.hpp"
#include "mesh/cells/kind.hpp"
#include "mesh/curves/kind.hpp"
#include "mesh/kind.hpp"
#include "mesh/line/kind.hpp"
#include "mesh/line/segments.hpp"
#include "mesh/particles/kind.hpp"
#include "mesh/triangles/kind.hpp"
#include "support/check.hpp"

namespace ammenkf::detail {

const MeshKind& kind_of(CellType type, std::size_t dimension, bool has_cells,
                        std::string_view who) {
  require(dimension >= 1 && dimension <= kMostAxes, who, ": dimension must be 1, 2 or 3, got ",
          dimension);
  type = cell_type_of(type, dimension);
  if (type == CellType::vertex) return particle_kind();
  if (dimension == 1) return type == CellType::line && !has_cells ? line_kind() : segment_kind();
  if (type == CellType::line) return curve_kind();
  if (type == CellType::triangle && dimension == 2) return triangle_kind();
  return cell_kind();
}

const MeshKind& kind_of(const MemberView& member, std::string_view who) {
  return kind_of(member.cell_type, member.dimension, !member.cells.empty(), who);
}

// These traits decide how the points of different members are matched.
bool can_share_ensemble(const MeshKind& a, const MeshKind& b) {
  return a.traits.has_cell_overlaps == b.traits.has_cell_overlaps &&
         a.traits.sorts_nodes == b.traits.sorts_nodes &&
         a.traits.paired_by_arclength == b.traits.paired_by_arclength;
}

}  // namespace ammenkf::detail
