#include "mesh/coincident.hpp"

#include <numeric>

#include "mesh/kind.hpp"
#include "search/index.hpp"
#include "support/rows.hpp"

namespace ammenkf::detail {

CoincidentNodes coincident_nodes(const MemberView& mesh, const Space& space) {
  const Mask used = kind_of(mesh).geometry.used_nodes(mesh);
  std::vector<std::uint32_t> used_nodes;
  for (std::uint32_t node = 0; node < used.size(); ++node) {
    if (used[node] != 0) used_nodes.push_back(node);
  }
  const std::vector<double> points = select_rows(mesh.nodes, mesh.dimension, used_nodes);

  CoincidentNodes coincident(mesh.node_count());
  std::iota(coincident.begin(), coincident.end(), 0U);
  const double slack = box_of(points, mesh.dimension).slack();
  const PointIndex index(points, space);
  std::vector<std::uint32_t> candidates;
  for (const std::uint32_t k : index.order()) {
    const Coordinates point = coordinates_at(points, mesh.dimension, k);
    std::uint32_t& lowest = coincident[used_nodes[k]];
    index.all_near(point, slack, candidates);
    for (const std::uint32_t other : candidates) {
      if (used_nodes[other] < lowest &&
          norm(space.offset(point, coordinates_at(points, mesh.dimension, other))) <= slack)
        lowest = used_nodes[other];
    }
  }
  // If a is near b and b is near c, all three are mapped to one node.
  for (std::uint32_t& lowest : coincident) lowest = coincident[lowest];
  return coincident;
}

}  // namespace ammenkf::detail
