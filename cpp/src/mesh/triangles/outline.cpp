#include "mesh/triangles/outline.hpp"

#include <algorithm>

#include "mesh/triangles/triangulation.hpp"

namespace ammenkf::detail {
namespace {

std::vector<std::array<Point, 2>> edges_of(const MemberView& mesh) {
  std::vector<std::array<Point, 2>> edges;
  for (const auto& [from, to] : boundary_edges(mesh)) {
    edges.push_back({point_at(mesh.nodes, from), point_at(mesh.nodes, to)});
  }
  return edges;
}

double tolerance_of(const std::array<Point, 2>& edge) {
  return 1e-6 * norm(edge[1] - edge[0]) + Triangle{edge[0], edge[1], edge[1]}.box().slack();
}

}  // namespace

Outline::Outline(const MemberView& mesh)
    : edges_(edges_of(mesh)), grid_(edges_.size(), [&](std::size_t i) {
        return flat(Triangle{edges_[i][0], edges_[i][1], edges_[i][1]}.box().widened(
            tolerance_of(edges_[i])));
      }) {}

bool Outline::passes_through(Point point) const {
  return std::ranges::any_of(grid_.near(point), [&](std::size_t i) {
    const auto& [from, to] = edges_[i];
    const double along = std::clamp(dot(point - from, to - from) / squared(to - from), 0.0, 1.0);
    return norm((point - from) - along * (to - from)) <= tolerance_of(edges_[i]);
  });
}

}  // namespace ammenkf::detail
