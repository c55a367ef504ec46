#include "mesh/cells/checks.hpp"

#include "mesh/cells/likely_cause.hpp"
#include "mesh/cells/shape_fault.hpp"
#include "mesh/cells/topology.hpp"
#include "support/check.hpp"
#include "support/parallel.hpp"

namespace ammenkf::detail {
namespace {

bool takes(CellType type, std::size_t nodes) {
  if (type == CellType::polygon) return nodes >= 3 && nodes <= kMostCorners;
  const std::size_t whole = nodes_per_cell(type, 0);
  return nodes == whole || (type > CellType::tetra && nodes >= 4 && nodes % 2 == 0);
}

void check_padding(const MemberView& member, std::string_view who) {
  const CellType type = cell_type_of(member);
  for (std::size_t cell = 0, cells = member.cell_count(); cell < cells; ++cell) {
    const std::span<const std::int32_t> nodes = nodes_of(member, cell);
    if (takes(type, nodes.size()) && std::ranges::min(nodes) >= 0) continue;
    refuse(who, ": ", cell_in_words(member, cell), " is no ", name_of(type),
           type == CellType::polygon
               ? concat(", which has 3 to ", kMostCorners, " node indices from 0, and then -1")
               : ": cells must hold node indices from 0, and only the ends of polygons' rows -1");
  }
}

/// A cheap bound, which clears nearly all convex quadrilaterals and tetrahedra in flat space.
bool is_plainly_sound(const MemberView& mesh, std::size_t cell, double slack) {
  std::array<Coordinates, 4> at;  // NOLINT(*-member-init): written before read
  for (std::size_t k = 0; k < 4; ++k) {
    at[k] = coordinates_at(mesh.nodes, mesh.dimension,
                           static_cast<std::size_t>(mesh.cells[4 * cell + k]));
  }
  const Coordinates b = at[1] - at[0];
  const Coordinates c = at[2] - at[0];
  const Coordinates d = at[3] - at[0];
  const double reach = dot(b, b) + dot(c, c) + dot(d, d);
  if (mesh.dimension == 3) return std::abs(dot(cross(b, c), d)) > 16.0 * slack * reach;
  const std::array turns{cross(b, d)[2], cross(b, c)[2], cross(c - b, d - c)[2], cross(c, d)[2]};
  const double least = std::max(std::ranges::min(turns), -std::ranges::max(turns));
  return least > 0.0 && least * least > 16.0 * slack * slack * reach;
}

}  // namespace

std::string cell_in_words(const MemberView& mesh, std::size_t cell) {
  std::string listed;
  for (const std::int32_t node : nodes_of(mesh, cell))
    listed += concat(listed.empty() ? "" : ", ", node);
  return concat("cell ", cell, " (nodes ", listed, ")");
}

void check_rows(const MemberView& member, std::string_view who) {
  const CellType type = cell_type_of(member);
  const std::size_t width = cell_width_of(member);
  const std::size_t wanted = nodes_per_cell(type, 0);
  const bool suits = type == CellType::line
                         ? member.dimension < 3
                         : member.dimension == (type < CellType::tetra ? 2U : 3U);
  require(suits, who, ": there are no '", name_of(type), "' cells in ", member.dimension, "-D");
  require(type == CellType::polygon ? width >= wanted : width == wanted, who, ": each '",
          name_of(type), "' cell needs a row of ", wanted, " node indices, got ", width);
  require(!member.cells.empty() && member.cells.size() % width == 0, who, ": a ", member.dimension,
          "-D member needs cells, ", width, " node indices for each ", name_of(type));
  std::int32_t least = member.cells.front();
  std::int32_t most = least;
  for (const std::int32_t node : member.cells) {
    least = std::min(least, node);
    most = std::max(most, node);
  }
  const auto nodes = static_cast<std::int64_t>(member.node_count());
  if (least < -1 || most >= nodes) {
    const std::int32_t bad = least < -1 ? least : most;
    const auto entry = std::ranges::find(member.cells, bad) - member.cells.begin();
    refuse(who, ": cells must hold node indices from 0 to ", nodes - 1, ", got ", bad, " in cell ",
           static_cast<std::size_t>(entry) / width,
           most == nodes && least == 1 ? "; they seem to count from 1" : "");
  }
  if (least < 0 || width > kMostCorners) check_padding(member, who);
}

void check_shapes(const MemberView& mesh, const Space& space, std::string_view who) {
  const CellType type = cell_type_of(mesh);
  const bool has_bound =
      (type == CellType::quad || type == CellType::tetra) && !space.wraps() && !space.is_sphere();
  const double slack = box_of(mesh.nodes, mesh.dimension).slack();
  for (std::size_t index = 0, cells = mesh.cell_count(); index < cells; ++index) {
    if (index % 65536 == 0) poll();
    if (has_bound && is_plainly_sound(mesh, index, slack)) continue;
    const std::string_view fault = shape_fault(Cell(mesh, space, index), space);
    if (!fault.empty())
      refuse(who, ": ", cell_in_words(mesh, index), " ", fault, likely_cause(mesh, space));
  }
}

void check_folds(const MemberView& mesh, const Space& space, std::string_view who) {
  if (const auto fold = match_sides(mesh, space, coincident_nodes(mesh, space)).fold) {
    refuse(who, ": ", cell_in_words(mesh, (*fold)[0]), " and ", cell_in_words(mesh, (*fold)[1]),
           " lie on the same side of what they share, so one is inverted or repeated",
           likely_cause(mesh, space));
  }
}

}  // namespace ammenkf::detail
