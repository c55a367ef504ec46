#pragma once

#include <array>
#include <string_view>

#include "ammenkf/member.hpp"

namespace ammenkf::detail {

/// In the order of CellType.
inline constexpr std::array<std::string_view, 10> kCellTypes{
    "automatic", "vertex",  "line",  "triangle", "triangle6",
    "quad",      "polygon", "tetra", "wedge",    "hexahedron"};

/// Throws if there is none of that name.
CellType cell_type_named(std::string_view name);

inline std::string_view name_of(CellType type) {
  return kCellTypes.at(static_cast<std::size_t>(type));
}

/// Never `automatic`.
inline CellType cell_type_of(const MemberView& mesh) {
  if (mesh.cell_type != CellType::automatic) return mesh.cell_type;
  if (mesh.dimension == 1) return CellType::line;
  return mesh.dimension == 2 ? CellType::triangle : CellType::tetra;
}

inline std::size_t cell_width_of(const MemberView& mesh) {
  return mesh.cell_width > 0 ? mesh.cell_width : nodes_per_cell(mesh.cell_type, mesh.dimension);
}

/// A cell's row, without its padding.
inline std::span<const std::int32_t> nodes_of(const MemberView& mesh, std::size_t cell) {
  std::size_t count = cell_width_of(mesh);
  const std::int32_t* row = &mesh.cells[cell * count];
  while (count > 0 && row[count - 1] < 0) --count;
  return {row, count};
}

}  // namespace ammenkf::detail
