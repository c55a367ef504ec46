#include "mesh/cells/contour.hpp"

#include "mesh/cells/topology.hpp"
#include "mesh/fronts.hpp"

namespace ammenkf::detail {
namespace {

/// Appends the piece of the contour in one simplex. Its corners are the zeros on the simplex's
/// edges.
void add_contour(const Cell& cell, const CornerSet& simplex, std::span<const double> values,
                 std::vector<Facet>& facets) {
  const auto corners = std::span(simplex.corners).first(simplex.count);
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
  if (count > 0)
    facets.push_back({{zeros[0], zeros[1], zeros[2]}, std::min<std::size_t>(count, 3)});
  // Four zeros in a tetrahedron form a quadrilateral, whose diagonal joins the second to the third.
  if (count == 4) facets.push_back({{zeros[1], zeros[2], zeros[3]}, 3});
}

}  // namespace

std::vector<double> means_at_nodes(const MemberView& mesh, const Space& space, Column values,
                                   On on) {
  const CoincidentNodes coincident = coincident_nodes(mesh, space);
  std::vector<double> means(coincident.size(), std::nan(""));
  std::vector<double> counts(coincident.size());
  for (std::size_t cell = 0, cells = mesh.cell_count(); cell < cells; ++cell) {
    for (const std::int32_t corner : nodes_of(mesh, cell)) {
      const auto node = static_cast<std::size_t>(corner);
      const double value = values[on == On::cells ? cell : node];
      if (std::isnan(value)) continue;
      // A running mean keeps a constant exact.
      double& mean = means[coincident[node]];
      const double count = ++counts[coincident[node]];
      mean = count == 1.0 ? value : mean + (value - mean) / count;
    }
  }
  for (std::size_t node = 0; node < means.size(); ++node) means[node] = means[coincident[node]];
  return means;
}

std::vector<Facet> cell_contour(const MemberView& mesh, const Space& space,
                                std::span<const double> values) {
  std::vector<Facet> facets;
  SimplexStorage storage{};
  const auto is_positive = [&](std::int32_t node) {
    return values[static_cast<std::size_t>(node)] > 0.0;
  };
  for (std::size_t index = 0, cells = mesh.cell_count(); index < cells; ++index) {
    const std::span<const std::int32_t> nodes = nodes_of(mesh, index);
    if (std::ranges::all_of(nodes, is_positive) || std::ranges::none_of(nodes, is_positive))
      continue;
    const Cell cell(mesh, space, index);
    for (const CornerSet& simplex : cell.simplices(storage))
      add_contour(cell, simplex, values, facets);
  }
  return facets;
}

}  // namespace ammenkf::detail
