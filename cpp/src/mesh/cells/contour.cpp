#include "mesh/cells/contour.hpp"

#include "mesh/cells/topology.hpp"
#include "mesh/fronts.hpp"

namespace ammenkf::detail {
namespace {

void add_contour(const Cell& cell, const Part& simplex, std::span<const double> values,
                 std::vector<Facet>& facets) {
  const auto corners = std::span(simplex.at).first(simplex.count);
  const auto value = [&](std::size_t corner) { return values[cell.nodes()[corner]]; };
  if (std::ranges::any_of(corners, [&](auto corner) { return std::isnan(value(corner)); })) return;
  std::array<Coordinates, 4> zeros{};
  std::size_t count = 0;
  for (const std::size_t high : corners) {
    for (const std::size_t low : corners) {
      if (value(high) <= 0.0 || value(low) > 0.0) continue;
      zeros.at(count++) = cell.global(
          zero_between(cell.corners()[high], value(high), cell.corners()[low], value(low)));
    }
  }
  // Of four zeros, the second and third are opposite corners.
  if (count > 0)
    facets.push_back({{zeros[0], zeros[1], zeros[2]}, std::min<std::size_t>(count, 3)});
  if (count == 4) facets.push_back({{zeros[1], zeros[2], zeros[3]}, 3});
}

}  // namespace

std::vector<double> means_at_nodes(const MemberView& mesh, const Space& space, Column values,
                                   On on) {
  const CoincidentNodes twins = coincident_nodes(mesh, space);
  std::vector<double> means(twins.size(), std::nan(""));
  std::vector<double> counts(twins.size());
  for (std::size_t cell = 0, cells = mesh.cell_count(); cell < cells; ++cell) {
    for (const std::int32_t corner : nodes_of(mesh, cell)) {
      const auto node = static_cast<std::size_t>(corner);
      const double value = values[on == On::cells ? cell : node];
      if (std::isnan(value)) continue;
      double& mean = means[twins[node]];
      const double count = ++counts[twins[node]];
      mean = count == 1.0 ? value : mean + (value - mean) / count;
    }
  }
  for (std::size_t node = 0; node < twins.size(); ++node) means[node] = means[twins[node]];
  return means;
}

std::vector<Facet> cell_contour(const MemberView& mesh, const Space& space,
                                std::span<const double> values) {
  std::vector<Facet> facets;
  std::array<Part, kMostCorners> room{};
  const auto above = [&](std::int32_t node) {
    return values[static_cast<std::size_t>(node)] > 0.0;
  };
  for (std::size_t index = 0, cells = mesh.cell_count(); index < cells; ++index) {
    const std::span<const std::int32_t> nodes = nodes_of(mesh, index);
    if (std::ranges::all_of(nodes, above) || std::ranges::none_of(nodes, above)) continue;
    const Cell cell(mesh, space, index);
    for (const Part& simplex : cell.simplices(room)) add_contour(cell, simplex, values, facets);
  }
  return facets;
}

}  // namespace ammenkf::detail
