#include "mesh/resample.hpp"

#include <algorithm>
#include <utility>
#include <vector>

#include "mesh/member.hpp"
#include "mesh/traced.hpp"
#include "support/array_view.hpp"

namespace ammenkf::detail {
namespace {

bool is_new(std::span<const std::int32_t> sources, std::size_t index) {
  return sources.empty() || sources[index] == kNew;
}

/// Returns a row for each node: the next of the `interpolated` rows if the node is new, and
/// otherwise its source's row of `original`.
std::vector<double> merge_rows(std::span<const std::int32_t> sources,
                               std::span<const double> original, std::vector<double> interpolated,
                               std::size_t width) {
  if (sources.empty()) return interpolated;
  const auto original_rows = shaped(original, original.size() / width, width);
  const auto new_rows = shaped(std::as_const(interpolated), interpolated.size() / width, width);
  std::vector<double> merged(sources.size() * width);
  const auto merged_rows = shaped(merged, sources.size(), width);
  for (std::size_t node = 0, next = 0; node < sources.size(); ++node) {
    const std::span<const double> row =
        sources[node] == kNew ? new_rows.row(next++)
                              : original_rows.row(static_cast<std::size_t>(sources[node]));
    std::ranges::copy(row, merged_rows.row(node).begin());
  }
  return merged;
}

void resample_nodes(const MemberView& member, const Sampler& sampler,
                    std::span<const std::int32_t> sources, std::span<const double> side_offsets,
                    Member& mesh) {
  const auto nodes = shaped(mesh.nodes, mesh.node_count(), mesh.dimension);
  std::vector<double> new_nodes;
  for (std::size_t node = 0; node < nodes.extent(0); ++node) {
    if (!is_new(sources, node)) continue;
    for (const double coordinate : nodes.row(node)) new_nodes.push_back(coordinate);
  }
  const std::vector<Place> places = sampler.locate_all(new_nodes, side_offsets);
  for (const FieldView& field : member.fields) {
    std::vector<double> values = merge_rows(
        sources, field.values, sampler.values(places, field, On::nodes), field.components);
    mesh.fields.push_back({field.name, std::move(values), field.components});
  }
  if (!member.labels.empty()) {
    mesh.labels = merge_rows(sources, member.labels, sampler.positions(places, member.labels),
                             mesh.dimension);
  }
}

void resample_cells(const MemberView& member, const Sampler& sampler,
                    std::span<const std::int32_t> sources, Member& mesh) {
  const std::vector<FieldView>& fields = member.cell_fields;
  if (fields.empty()) return;
  for (const FieldView& field : fields)
    mesh.cell_fields.push_back({field.name, {}, field.components});
  const std::unique_ptr<Overlaps> overlaps = sampler.overlaps();
  const MemberView target = mesh_of(mesh);
  for (std::size_t cell = 0, cells = target.cell_count(); cell < cells; ++cell) {
    const bool remapped = is_new(sources, cell);
    const auto pieces =
        remapped ? overlaps->of(target, cell).pieces : std::span<const Overlaps::Piece>();
    for (std::size_t f = 0; f < fields.size(); ++f) {
      for (std::size_t c = 0; c < fields[f].components; ++c) {
        const Column column = column_of(fields[f], c);
        mesh.cell_fields[f].values.push_back(
            remapped ? mean_over(pieces, column) : column[static_cast<std::size_t>(sources[cell])]);
      }
    }
  }
}

}  // namespace

Member resample(const MemberView& member, const Sampler& sampler, Member mesh,
                const Lineage& lineage, std::span<const double> side_offsets) {
  resample_nodes(member, sampler, lineage.nodes, side_offsets, mesh);
  resample_cells(member, sampler, lineage.cells, mesh);
  return mesh;
}

}  // namespace ammenkf::detail
