#include "mesh/curves/sampler.hpp"

#include "mesh/cell_type.hpp"
#include "mesh/member.hpp"

namespace ammenkf::detail {
namespace {

std::vector<Facet> cells_as_facets(const MemberView& mesh) {
  std::vector<Facet> facets(mesh.cell_count(), {.count = 2});
  for (std::size_t cell = 0; cell < facets.size(); ++cell) {
    for (std::size_t end = 0; const std::int32_t node : nodes_of(mesh, cell))
      facets[cell].corners.at(end++) =
          coordinates_at(mesh.nodes, 2, static_cast<std::size_t>(node));
  }
  return facets;
}

}  // namespace

CurveSampler::CurveSampler(const MemberView& mesh, const Space& space)
    : StencilSampler(space), mesh_(mesh_of(mesh)), segments_(cells_as_facets(mesh), space) {}

Place CurveSampler::locate(const Coordinates& point, const Place& /*hint*/) const {
  if (!is_finite(point)) return {};
  const std::size_t cell = segments_.nearest(point).facet;
  const auto& ends = segments_.facets()[cell].corners;
  return {cell, {fraction_along(point, ends[0], ends[1])}};
}

Nearest CurveSampler::nearest(const Coordinates& point, const Nearest& /*previous*/) const {
  return {locate(point, {})};
}

void CurveSampler::stencil(const Place& place, Stencil& out) const {
  const std::span<const std::int32_t> ends = nodes_of(mesh_, place.cell);
  out.nodes = {static_cast<std::uint32_t>(ends[0]), static_cast<std::uint32_t>(ends[1])};
  out.weights = {1.0 - place.within[0], place.within[0]};
}

}  // namespace ammenkf::detail
