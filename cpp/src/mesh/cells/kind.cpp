#include "mesh/cells/kind.hpp"

#include "mesh/cells/geometry.hpp"
#include "mesh/cells/motion.hpp"
#include "mesh/cells/remeshing.hpp"

namespace ammenkf::detail {

const MeshKind& cell_kind() {
  static const CellGeometry geometry("cells");
  static const CellMotion motion;
  static const CellRemeshing remeshing;
  static const MeshKind kind{
      .name = geometry.kind_name(),
      .traits = {.fills_space = true, .has_cell_overlaps = true, .has_integrals = true},
      .geometry = geometry,
      .motion = motion,
      .remeshing = remeshing};
  return kind;
}

}  // namespace ammenkf::detail
