#pragma once

#include <optional>
#include <string_view>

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

/// Around a mesh.
BoundingBox box_of(const MemberView& mesh);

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
  CleanMember(const MemberView& member, const Space& space, std::string_view who);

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
