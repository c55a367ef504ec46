#pragma once

#include <array>
#include <string_view>

#include "ammenkf/member.hpp"

namespace ammenkf::detail {

/// The names of the cell types, in the order of the enumeration CellType.
inline constexpr std::array<std::string_view, 10> kCellTypes{
    "automatic", "vertex",  "line",  "triangle", "triangle6",
    "quad",      "polygon", "tetra", "wedge",    "hexahedron"};

/// Returns the cell type with this name, or throws an error that lists the names.
CellType cell_type_named(std::string_view name);

inline std::string_view name_of(CellType type) {
  return kCellTypes.at(static_cast<std::size_t>(type));
}

/// Returns `type`, with `automatic` resolved to the simplex of the dimension.
inline CellType cell_type_of(CellType type, std::size_t dimension) {
  if (type != CellType::automatic) return type;
  if (dimension == 1) return CellType::line;
  return dimension == 2 ? CellType::triangle : CellType::tetra;
}

/// Returns a mesh's cell type, which is never `automatic`.
inline CellType cell_type_of(const MemberView& mesh) {
  return cell_type_of(mesh.cell_type, mesh.dimension);
}

/// Returns the length of a row of `mesh.cells`, including any padding.
inline std::size_t cell_width_of(const MemberView& mesh) {
  return mesh.cell_width > 0 ? mesh.cell_width : nodes_per_cell(mesh.cell_type, mesh.dimension);
}

/// Returns the node indices of a cell, without the -1 that pad its row.
inline std::span<const std::int32_t> nodes_of(const MemberView& mesh, std::size_t cell) {
  std::size_t count = cell_width_of(mesh);
  const std::int32_t* row = &mesh.cells[cell * count];
  while (count > 0 && row[count - 1] < 0) --count;
  return {row, count};
}

}  // namespace ammenkf::detail
