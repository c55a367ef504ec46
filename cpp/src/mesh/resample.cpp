#include "mesh/resample.hpp"

#include <algorithm>
#include <utility>
#include <vector>

#include "ammenkf/mesh.hpp"
#include "mesh/member.hpp"
#include "mesh/overlaps.hpp"
#include "mesh/sampler.hpp"
#include "support/check.hpp"
#include "support/floating_point.hpp"

namespace ammenkf {
namespace detail {
namespace {

bool is_new(std::span<const std::size_t> origins, std::size_t index) {
  return origins.empty() || origins[index] == Lineage::kNew;
}

void resample_nodes(const Sampler& sampler, std::span<const std::size_t> origins, Member& mesh) {
  const MemberView& member = sampler.mesh();
  const std::size_t dimension = mesh.dimension;
  std::vector<double> points;
  for (std::size_t i = 0; i < mesh.nodes.size(); ++i) {
    if (is_new(origins, i / dimension)) points.push_back(mesh.nodes[i]);
  }
  const std::vector<Place> places = sampler.locate(points);
  const auto merged = [&](std::span<const double> old, std::vector<double> fresh,
                          std::size_t width) {
    if (origins.empty()) return fresh;
    std::vector<double> values(origins.size() * width);
    for (std::size_t i = 0, next = 0; i < origins.size(); ++i) {
      const double* from = is_new(origins, i) ? &fresh[width * next++] : &old[width * origins[i]];
      std::copy_n(from, width, &values[i * width]);
    }
    return values;
  };
  for (const FieldView& field : member.fields) {
    mesh.fields.push_back({field.name,
                           merged(field.values, sampler.values(places, field), field.components),
                           field.components});
  }
  if (!member.labels.empty()) {
    mesh.labels = merged(member.labels, sampler.positions(places, member.labels), dimension);
  }
}

void resample_cells(const Sampler& sampler, std::span<const std::size_t> origins, Member& mesh) {
  const std::vector<FieldView>& fields = sampler.mesh().cell_fields;
  if (fields.empty()) return;
  for (const FieldView& field : fields)
    mesh.cell_fields.push_back({field.name, {}, field.components});
  Overlaps overlaps(sampler);
  for (std::size_t cell = 0; cell < mesh.cell_count(); ++cell) {
    const bool fresh = is_new(origins, cell);
    const auto pieces = fresh ? overlaps.of(triangle_of(mesh.nodes, corners_of(mesh.cells, cell)))
                              : std::span<const Overlaps::Piece>();
    for (std::size_t f = 0; f < fields.size(); ++f) {
      for (std::size_t c = 0; c < fields[f].components; ++c) {
        const Column column = column_of(fields[f], c);
        mesh.cell_fields[f].values.push_back(fresh ? mean_over(pieces, column)
                                                   : column[origins[cell]]);
      }
    }
  }
}

}  // namespace

Member resample(const MemberView& member, const std::optional<Interval>& domain, Member mesh,
                const Lineage& lineage, Interpolation interpolation) {
  const Sampler sampler(member, domain, interpolation);
  resample_nodes(sampler, lineage.nodes, mesh);
  resample_cells(sampler, lineage.cells, mesh);
  return mesh;
}

}  // namespace detail

Member resample(const MemberView& member, const std::optional<Interval>& domain,
                const MemberView& mesh, Interpolation interpolation) {
  const detail::StandardArithmetic standard;
  const detail::CleanMember clean(member, domain, "member");
  const MemberView bare = detail::mesh_of(mesh);
  detail::check_arrays(bare, "mesh");
  detail::require(mesh.dimension == member.dimension, "the mesh is ", mesh.dimension,
                  "-D, but the member is ", member.dimension, "-D");
  return detail::resample(clean.view(), domain, copy(bare), {}, interpolation);
}

std::vector<double> interpolate(const MemberView& member, const std::optional<Interval>& domain,
                                std::string_view field, std::span<const double> points,
                                Interpolation interpolation) {
  const detail::StandardArithmetic standard;
  // Whether triangles fold is not checked: that would take as long as all the rest.
  std::optional<detail::CleanMember> clean;
  if (member.dimension == 2 && !domain) {
    detail::check_arrays(member, "member");
  } else {
    clean.emplace(member, domain, "member");
  }
  detail::require(points.size() % member.dimension == 0, "points must have ", member.dimension,
                  " coordinates each");
  const detail::Sampler sampler(clean ? clean->view() : member, domain, interpolation);
  return sampler.values(sampler.locate(points), detail::field_of(sampler.mesh(), field));
}

}  // namespace ammenkf
