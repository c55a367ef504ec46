#include "mesh/cells/checks.hpp"

#include "mesh/cells/likely_cause.hpp"
#include "mesh/cells/shape_fault.hpp"
#include "mesh/cells/topology.hpp"
#include "support/array_view.hpp"
#include "support/check.hpp"
#include "support/parallel.hpp"

namespace ammenkf::detail {
namespace {

/// Whether a row of this cell type may list so many nodes before its padding. A mesh of wedges or
/// hexahedra may also hold the 3-D cells with fewer nodes.
bool allows_node_count(CellType type, std::size_t nodes) {
  if (type == CellType::polygon) return nodes >= 3 && nodes <= kMaxCorners;
  return nodes == nodes_per_cell(type, 0) ||
         (type > CellType::tetra && nodes >= 4 && nodes % 2 == 0);
}

void check_padding(const MemberView& member, std::string_view who) {
  const CellType type = cell_type_of(member);
  for (std::size_t cell = 0, cells = member.cell_count(); cell < cells; ++cell) {
    const std::span<const std::int32_t> nodes = nodes_of(member, cell);
    if (allows_node_count(type, nodes.size()) && std::ranges::min(nodes) >= 0) continue;
    refuse(who, ": ", describe_cell(member, cell), " is no ", name_of(type),
           type == CellType::polygon
               ? concat(", which has 3 to ", kMaxCorners, " node indices from 0, and then -1")
               : ": cells must hold node indices from 0, and only the ends of polygons' rows -1");
  }
}

/// A quick test that nearly every valid quadrilateral or tetrahedron in flat space passes, and no
/// invalid one. It asks for a volume, or for Jacobians of one sign, well above what moving the
/// corners by `slack` could change. The factor 16 is a safety margin, and changes no result.
bool is_clearly_valid(const MemberView& mesh, std::span<const std::int32_t> nodes, double slack) {
  const auto corner = [&](std::size_t k) {
    return coordinates_at(mesh.nodes, mesh.dimension, static_cast<std::size_t>(nodes[k]));
  };
  const Coordinates a = corner(0);
  const Coordinates b = corner(1) - a;
  const Coordinates c = corner(2) - a;
  const Coordinates d = corner(3) - a;
  const double squared_lengths = dot(b, b) + dot(c, c) + dot(d, d);
  if (mesh.dimension == 3) return std::abs(dot(cross(b, c), d)) > 16.0 * slack * squared_lengths;
  const std::array jacobians{cross(b, d)[2], cross(b, c)[2], cross(c - b, d - c)[2],
                             cross(c, d)[2]};
  const double weakest = std::max(std::ranges::min(jacobians), -std::ranges::max(jacobians));
  return weakest > 0.0 && weakest * weakest > 16.0 * slack * slack * squared_lengths;
}

}  // namespace

std::string describe_cell(const MemberView& mesh, std::size_t cell) {
  std::string nodes;
  for (const std::int32_t node : nodes_of(mesh, cell))
    nodes += concat(nodes.empty() ? "" : ", ", node);
  return concat("cell ", cell, " (nodes ", nodes, ")");
}

void check_rows(const MemberView& member, std::string_view who) {
  const CellType type = cell_type_of(member);
  const std::size_t width = cell_width_of(member);
  const std::size_t required_width = nodes_per_cell(type, 0);
  const bool suits_dimension = type == CellType::line
                                   ? member.dimension < 3
                                   : member.dimension == (type < CellType::tetra ? 2U : 3U);
  require(suits_dimension, who, ": there are no '", name_of(type), "' cells in ", member.dimension,
          "-D");
  require(type == CellType::polygon ? width >= required_width : width == required_width, who,
          ": each '", name_of(type), "' cell needs a row of ", required_width,
          " node indices, got ", width);
  require(!member.cells.empty() && member.cells.size() % width == 0, who, ": a ", member.dimension,
          "-D member needs cells, ", width, " node indices for each ", name_of(type));

  std::int32_t lowest = member.cells.front();
  std::int32_t highest = lowest;
  for (const std::int32_t node : member.cells) {
    lowest = std::min(lowest, node);
    highest = std::max(highest, node);
  }
  const auto node_count = static_cast<std::int64_t>(member.node_count());
  if (lowest < -1 || highest >= node_count) {
    const std::int32_t bad = lowest < -1 ? lowest : highest;
    const auto entry = std::ranges::find(member.cells, bad) - member.cells.begin();
    refuse(who, ": cells must hold node indices from 0 to ", node_count - 1, ", got ", bad,
           " in cell ", static_cast<std::size_t>(entry) / width,
           highest == node_count && lowest == 1 ? "; they seem to count from 1" : "");
  }
  if (lowest < 0 || width > kMaxCorners) check_padding(member, who);
}

void check_shapes(const MemberView& mesh, const Space& space, std::string_view who) {
  const CellType type = cell_type_of(mesh);
  const bool has_quick_test =
      (type == CellType::quad || type == CellType::tetra) && !space.wraps() && !space.is_sphere();
  const double slack = box_of(mesh.nodes, mesh.dimension).slack();
  const auto rows = shaped(mesh.cells, mesh.cell_count(), cell_width_of(mesh));
  for (std::size_t cell = 0; cell < rows.extent(0); ++cell) {
    if (cell % 65536 == 0) poll();
    if (has_quick_test && is_clearly_valid(mesh, rows.row(cell), slack)) continue;
    const std::string_view fault = shape_fault(Cell(mesh, space, cell), space);
    if (!fault.empty())
      refuse(who, ": ", describe_cell(mesh, cell), " ", fault, likely_cause(mesh, space));
  }
}

void check_folds(const MemberView& mesh, const Space& space, std::string_view who) {
  if (const auto fold = match_sides(mesh, space, coincident_nodes(mesh, space)).first_fold) {
    refuse(who, ": ", describe_cell(mesh, (*fold)[0]), " and ", describe_cell(mesh, (*fold)[1]),
           " lie on the same side of what they share, so one is inverted or repeated",
           likely_cause(mesh, space));
  }
}

}  // namespace ammenkf::detail
