#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "ammenkf/member.hpp"
#include "mesh/kind.hpp"
#include "state/on_each.hpp"

namespace ammenkf::detail {

struct FieldMetadata {
  std::string name;
  std::size_t components = 1;
  On on = On::nodes;
};

/// What a member is like, without its arrays. It is small enough to be kept for all members.
struct MemberMetadata {
  std::size_t dimension = 1;
  CellType cell_type = CellType::line;  ///< never `automatic`
  OnEach<std::size_t> count{};          ///< of the nodes and of the cells
  bool has_cells = false;
  bool has_labels = false;
  std::vector<FieldMetadata> fields;  ///< those on nodes, and then those on cells
  Parameters parameters;
};

/// The member's arrays need not have been checked. `who` starts a message, as in "member 3".
MemberMetadata metadata_of(const MemberView& member, std::string_view who = "member");

const MeshKind& kind_of(const MemberMetadata& member);

/// Returns null if the member has no field of that name.
const FieldMetadata* find_field(const MemberMetadata& member, std::string_view name);

/// Throws an error that lists the member's fields if it has none of that name.
const FieldMetadata& field_of(const MemberMetadata& member, std::string_view name,
                              std::string_view who = "the member");

}  // namespace ammenkf::detail
