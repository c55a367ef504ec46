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
#include "mesh/mask.hpp"

/// Checks and queries that apply to a member of any kind.
namespace ammenkf::detail {

/// Throws unless the arrays' sizes agree, the cells hold node indices, and every value is finite or
/// masked. `who` starts the message, as in "member 3".
void check_arrays(const MemberView& member, std::string_view who);

/// Returns a view of the member's nodes and cells, without its fields, labels and parameters.
inline MemberView mesh_of(const MemberView& member) {
  return {.nodes = member.nodes,
          .dimension = member.dimension,
          .cells = member.cells,
          .cell_type = member.cell_type,
          .cell_width = member.cell_width};
}

/// Whether two meshes have equally many nodes and the same cells. The nodes may be elsewhere.
bool same_cells(const MemberView& a, const MemberView& b);

/// Whether two meshes have the same cells, and their nodes are at exactly the same positions.
bool same_mesh(const MemberView& a, const MemberView& b);

/// Returns the bounding box of the used nodes.
BoundingBox box_of(const MemberView& mesh);

/// Returns how many nodes, or cells, a mesh has.
inline std::size_t count_of(const MemberView& mesh, On on) {
  return on == On::nodes ? mesh.node_count() : mesh.cell_count();
}

/// Returns which of the nodes are in some cell. For cells the mask is empty, since all are used.
Mask used_points(const MemberView& mesh, On on);

struct ValueRange {
  double low = 0.0;
  double high = 0.0;
};

/// Returns the smallest and the largest of `count` values, without those that are masked or that
/// `used` leaves out. An empty `used` leaves out none.
ValueRange value_range(Column values, std::size_t count, const Mask& used);

/// Writes the positions of some nodes, or the centers of some cells, as (indices, dimension).
void write_points(const MemberView& mesh, const Space& space, On on,
                  std::span<const std::uint32_t> indices, double* out);

/// Returns the positions of all nodes, or the centers of all cells, as (points, dimension).
std::vector<double> points_of(const MemberView& mesh, const Space& space, On on);

/// Returns the segments that join each node to the next, and if `closed` the last to the first.
std::vector<std::int32_t> chain_cells(std::size_t nodes, bool closed);

/// Returns whether the named field is on the cells or on the nodes.
On support_of(const MemberView& member, std::string_view name);

/// Throws the error for an unknown field. The message lists the member's fields and parameters.
[[noreturn]] void refuse_unknown_field(std::string_view who, std::string_view name,
                                       std::span<const std::string> field_names,
                                       const Parameters& parameters);

/// Returns the node field or cell field with this name. Throws if there is none.
const FieldView& field_of(const MemberView& member, std::string_view name,
                          std::string_view who = "the member");
Field& field_of(Member& member, std::string_view name);

/// Copies the metadata of `original` to a member that was made from it: the type and width of the
/// cells, the parameters, and which fields may be masked.
void copy_metadata(const MemberView& original, Member& member);

}  // namespace ammenkf::detail
