#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string_view>

#include "ammenkf/interval.hpp"
#include "ammenkf/member.hpp"

namespace ammenkf::detail {

/// Throws unless the sizes agree and all is finite. `who` starts the message, as in "member 3".
void check_arrays(const MemberView& member, std::string_view who);

/// The mesh alone.
inline MemberView mesh_of(const MemberView& member) {
  return {.nodes = member.nodes, .dimension = member.dimension, .cells = member.cells};
}

bool is_cell_field(const MemberView& member, std::string_view name);

/// The named node or cell field, or an error that lists the fields there are.
const FieldView& field_of(const MemberView& member, std::string_view name,
                          std::string_view who = "the member");
Field& field_of(Member& member, std::string_view name);

/// A member as the rest of the core expects it: checked, with 1-D nodes wrapped, sorted and
/// distinct. It copies the caller's arrays only if it has to reorder them.
class CleanMember {
 public:
  CleanMember(const MemberView& member, const std::optional<Interval>& domain,
              std::string_view who);

  [[nodiscard]] MemberView view() const { return reordered_ ? MemberView(*reordered_) : given_; }

 private:
  MemberView given_;
  std::optional<Member> reordered_;
};

/// The 1-D member made of the nodes at `indices`, in that order.
Member select_nodes(const MemberView& member, std::span<const std::size_t> indices);

}  // namespace ammenkf::detail
