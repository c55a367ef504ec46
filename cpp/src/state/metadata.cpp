#include "state/metadata.hpp"

#include <algorithm>

#include "mesh/cell_type.hpp"
#include "mesh/member.hpp"

namespace ammenkf::detail {

MemberMetadata metadata_of(const MemberView& member, std::string_view who) {
  kind_of(member, who);  // throws for a dimension by which the counts could not be divided
  MemberMetadata metadata{.dimension = member.dimension,
                          .cell_type = cell_type_of(member),
                          .count = {member.node_count(), member.cell_count()},
                          .has_cells = !member.cells.empty(),
                          .has_labels = !member.labels.empty(),
                          .parameters = member.parameters};
  for (const On on : kNodesAndCells) {
    for (const FieldView& field : fields_on(on, member))
      metadata.fields.push_back({field.name, field.components, on});
  }
  return metadata;
}

const MeshKind& kind_of(const MemberMetadata& member) {
  return kind_of(member.cell_type, member.dimension, member.has_cells);
}

const FieldMetadata* find_field(const MemberMetadata& member, std::string_view name) {
  const auto found = std::ranges::find(member.fields, name, &FieldMetadata::name);
  return found == member.fields.end() ? nullptr : &*found;
}

const FieldMetadata& field_of(const MemberMetadata& member, std::string_view name,
                              std::string_view who) {
  if (const FieldMetadata* field = find_field(member, name)) return *field;
  std::vector<std::string> names(member.fields.size());
  std::ranges::transform(member.fields, names.begin(), &FieldMetadata::name);
  refuse_unknown_field(who, name, names, member.parameters);
}

}  // namespace ammenkf::detail
