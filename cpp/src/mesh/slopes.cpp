#include "mesh/slopes.hpp"

#include <cmath>

#include "mesh/plane.hpp"

namespace ammenkf::detail {

std::vector<double> node_slopes(const MemberView& mesh, const FieldView& field,
                                std::size_t component) {
  const auto value = [&](std::size_t node) {
    return field.values[node * field.components + component];
  };
  std::vector<double> slopes(mesh.nodes.size());
  std::vector<double> sizes(mesh.node_count());
  for (std::size_t right = 1; mesh.dimension == 1 && right < sizes.size(); ++right) {
    for (const std::size_t node : {right - 1, right}) {
      slopes[node] += value(right) - value(right - 1);
      sizes[node] += mesh.nodes[right] - mesh.nodes[right - 1];
    }
  }
  for (std::size_t first = 0; first < mesh.cells.size(); first += 3) {
    const auto a = static_cast<std::size_t>(mesh.cells[first]);
    const auto b = static_cast<std::size_t>(mesh.cells[first + 1]);
    const auto c = static_cast<std::size_t>(mesh.cells[first + 2]);
    const Point ab = point_at(mesh.nodes, b) - point_at(mesh.nodes, a);
    const Point ac = point_at(mesh.nodes, c) - point_at(mesh.nodes, a);
    const double twice_area = cross(ab, ac);
    const double to_b = std::copysign(1.0, twice_area) * (value(b) - value(a));
    const double to_c = std::copysign(1.0, twice_area) * (value(c) - value(a));
    for (const std::size_t node : {a, b, c}) {
      slopes[2 * node] += to_b * ac.y - to_c * ab.y;
      slopes[2 * node + 1] += to_c * ab.x - to_b * ac.x;
      sizes[node] += std::abs(twice_area);
    }
  }
  for (std::size_t k = 0; k < slopes.size(); ++k) {
    const double size = sizes[k / mesh.dimension];
    slopes[k] = size > 0.0 ? slopes[k] / size : 0.0;
  }
  return slopes;
}

}  // namespace ammenkf::detail
