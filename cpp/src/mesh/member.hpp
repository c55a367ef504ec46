#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "ammenkf/member.hpp"
#include "geometry/space.hpp"
#include "mesh/column.hpp"

namespace ammenkf::detail {

/// Throws unless the sizes agree and all is finite or masked. `who` starts the message, as in
/// "member 3".
void check_arrays(const MemberView& member, std::string_view who);

/// The mesh alone.
inline MemberView mesh_of(const MemberView& member) {
  return {.nodes = member.nodes,
          .dimension = member.dimension,
          .cells = member.cells,
          .cell_type = member.cell_type,
          .cell_width = member.cell_width};
}

bool same_cells(const MemberView& a, const MemberView& b);
bool same_mesh(const MemberView& a, const MemberView& b);

/// Around the nodes that are in some cell.
BoundingBox box_of(const MemberView& mesh);

/// How many nodes, or cells, a mesh has.
inline std::size_t count_of(const MemberView& mesh, On on) {
  return on == On::nodes ? mesh.node_count() : mesh.cell_count();
}

/// Writes where some nodes are, or the centers of some cells, as (points, dimension).
void write_points(const MemberView& mesh, const Space& space, On on,
                  std::span<const std::uint32_t> indices, double* out);

/// Where all the nodes are, or the centers of all cells.
std::vector<double> points_of(const MemberView& mesh, const Space& space, On on);

/// Cells that join each of so many nodes to the next.
std::vector<std::int32_t> cells_in_order(std::size_t nodes, bool closed);

/// What the named field is on.
On support_of(const MemberView& member, std::string_view name);

/// Throws the error for a name that is no field, which lists the fields and parameters there are.
[[noreturn]] void refuse_unknown_field(std::string_view who, std::string_view name,
                                       std::span<const std::string> field_names,
                                       const Parameters& parameters);

/// The named node or cell field, or an error that lists the fields there are.
const FieldView& field_of(const MemberView& member, std::string_view name,
                          std::string_view who = "the member");
Field& field_of(Member& member, std::string_view name);

/// Gives a member that was made from another that one's type of cell and parameters, and says which
/// of its fields may be masked.
void keep_form(const MemberView& given, Member& member);

}  // namespace ammenkf::detail
