#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "ammenkf/member.hpp"
#include "geometry/space.hpp"
#include "mesh/column.hpp"
#include "mesh/traced.hpp"

namespace ammenkf::detail {

/// Throws unless the sizes agree and all is finite. `who` starts the message, as in "member 3".
void check_arrays(const MemberView& member, std::string_view who);

/// The mesh alone.
inline MemberView mesh_of(const MemberView& member) {
  return {.nodes = member.nodes, .dimension = member.dimension, .cells = member.cells};
}

bool same_mesh(const MemberView& a, const MemberView& b);

/// Around the nodes that are in some cell.
BoundingBox box_of(const MemberView& mesh);

/// How many nodes, or cells, a mesh has.
inline std::size_t count_of(const MemberView& mesh, On on) {
  return on == On::nodes ? mesh.node_count() : mesh.cell_count();
}

/// Writes where some nodes are, or the centers of some cells, as (points, dimension).
void write_points(const MemberView& mesh, On on, std::span<const std::uint32_t> indices,
                  double* out);

/// Where all the nodes are, or the centers of all cells.
std::vector<double> points_of(const MemberView& mesh, On on);

/// What the named field is on.
On support_of(const MemberView& member, std::string_view name);

/// The named node or cell field, or an error that lists the fields there are.
const FieldView& field_of(const MemberView& member, std::string_view name,
                          std::string_view who = "the member");
Field& field_of(Member& member, std::string_view name);

/// A member as the rest of the core expects it: checked, and arranged as its kind needs. It copies
/// the caller's arrays only if it has to reorder them.
class CleanMember {
 public:
  /// A mesh that is checked elsewhere need not be checked again.
  CleanMember(const MemberView& member, const Space& space, std::string_view who,
              bool check_mesh = true);

  [[nodiscard]] MemberView view() const {
    return arranged_ ? MemberView(arranged_->member) : given_;
  }

  /// Makes sources among the nodes of `view()` point to the nodes as they were given.
  void trace_back(Sources& sources) const;

 private:
  MemberView given_;
  std::optional<Traced> arranged_;
};

}  // namespace ammenkf::detail
