#include "mesh/resample.hpp"

#include <algorithm>
#include <utility>
#include <vector>

#include "mesh/member.hpp"
#include "mesh/traced.hpp"

namespace ammenkf::detail {
namespace {

bool is_new(std::span<const std::int32_t> sources, std::size_t index) {
  return sources.empty() || sources[index] == kNew;
}

void resample_nodes(const MemberView& member, const Sampler& sampler,
                    std::span<const std::int32_t> sources, std::span<const double> leans,
                    Member& mesh) {
  const std::size_t dimension = mesh.dimension;
  std::vector<double> points;
  for (std::size_t i = 0; i < mesh.nodes.size(); ++i) {
    if (is_new(sources, i / dimension)) points.push_back(mesh.nodes[i]);
  }
  const std::vector<Place> places = sampler.locate_all(points, leans);
  const auto merged = [&](std::span<const double> old, std::vector<double> fresh,
                          std::size_t width) {
    if (sources.empty()) return fresh;
    std::vector<double> values(sources.size() * width);
    for (std::size_t i = 0, next = 0; i < sources.size(); ++i) {
      const double* from = is_new(sources, i) ? &fresh[width * next++]
                                              : &old[width * static_cast<std::size_t>(sources[i])];
      std::copy_n(from, width, &values[i * width]);
    }
    return values;
  };
  for (const FieldView& field : member.fields) {
    mesh.fields.push_back(
        {field.name,
         merged(field.values, sampler.values(places, field, On::nodes), field.components),
         field.components});
  }
  if (!member.labels.empty()) {
    mesh.labels = merged(member.labels, sampler.positions(places, member.labels), dimension);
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
    const bool fresh = is_new(sources, cell);
    const auto pieces =
        fresh ? overlaps->of(target, cell).pieces : std::span<const Overlaps::Piece>();
    for (std::size_t f = 0; f < fields.size(); ++f) {
      for (std::size_t c = 0; c < fields[f].components; ++c) {
        const Column column = column_of(fields[f], c);
        mesh.cell_fields[f].values.push_back(
            fresh ? mean_over(pieces, column) : column[static_cast<std::size_t>(sources[cell])]);
      }
    }
  }
}

}  // namespace

Member resample(const MemberView& member, const Sampler& sampler, Member mesh,
                const Lineage& lineage, std::span<const double> leans) {
  resample_nodes(member, sampler, lineage.nodes, leans, mesh);
  resample_cells(member, sampler, lineage.cells, mesh);
  return mesh;
}

}  // namespace ammenkf::detail
