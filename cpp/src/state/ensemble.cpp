#include "state/ensemble.hpp"

#include <algorithm>

#include "mesh/member.hpp"

namespace ammenkf::detail {

BoundingBox Ensemble::box() const {
  BoundingBox all;
  for (const MeshSurvey& survey : surveys) all.include(survey.box);
  return all;
}

Layout Ensemble::layout(On on) const {
  Layout variables{.on = on};
  for (const FieldMetadata& field : metadata.front().fields) {
    if (field.on == on && (fields.empty() || std::ranges::count(fields, field.name) > 0))
      variables.add_field(field.name, field.components);
  }
  if (on == On::nodes && in_label_space()) variables.add_position(position_components);
  return variables;
}

Shared<Sampler> Ensemble::sampler(std::size_t member) const {
  return samplers->get(shares_cells ? 0 : member, [&]() -> Shared<Sampler> {
    return kind().geometry.sampler(members[member], space, interpolation);
  });
}

std::vector<double> Ensemble::side_offsets(const MemberView& mesh) const {
  if (kind().traits.is_conforming) return {};
  return kind_of(mesh).geometry.side_offsets(mesh, space);
}

std::vector<ExtrapolatedColumn> Ensemble::extrapolated_columns(std::size_t member,
                                                               const MemberState& part,
                                                               const Layout& layout) const {
  std::vector<ExtrapolatedColumn> columns;
  for (const Column column : columns_of(layout, part)) columns.push_back({column});
  if (!layout.position) return columns;
  for (std::size_t c = 0; c < position_components; ++c)
    columns[layout.position->offset + c].slope = surveys[member].position_gradients[c];
  return columns;
}

bool matches_first_mesh(const MemberView& mesh, const MemberView& first, const Mask& nodes) {
  if (&mesh == &first) return true;
  bool same = same_cells(mesh, first);
  for (std::size_t k = 0; same && k < first.nodes.size(); ++k)
    same = mesh.nodes[k] == first.nodes[k] || nodes[k / first.dimension] == 0;
  return same;
}

UnusedNodes find_unused_nodes(const Ensemble& ensemble, std::size_t member, const Mask& used,
                              std::span<const std::uint32_t> known_off_mesh) {
  UnusedNodes unused;
  if (std::ranges::find(used, 0) == used.end()) return unused;
  const Shared<Sampler> sampler = ensemble.sampler(member);
  if (!ensemble.shares_cells) ensemble.samplers->keep_for_next_use(member);
  const MemberView& mesh = ensemble.members[member];
  for (std::uint32_t node = 0; node < used.size(); ++node) {
    if (used[node] != 0) continue;
    const bool is_off =
        sampler->locate(coordinates_at(mesh.nodes, mesh.dimension, node), {}).outside() ||
        std::ranges::binary_search(known_off_mesh, node);
    (is_off ? unused.off_mesh : unused.on_mesh).push_back(node);
  }
  return unused;
}

}  // namespace ammenkf::detail
