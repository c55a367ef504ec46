#include "mesh/triangles/mesh_edits.hpp"

#include <algorithm>
#include <array>

namespace ammenkf::detail {
namespace {

using Wedge = EditableMesh::Wedge;
using Edge = std::array<std::size_t, 2>;

/// Whether the angles at c and d, across the edge from a to b, add up to over a half turn.
/// The margin leaves four points on a circle as they are, which also ends every run of flips.
bool wants_flip(Point a, Point b, Point c, Point d) {
  const double sine =
      cross(a - c, b - c) * dot(b - d, a - d) + dot(a - c, b - c) * cross(b - d, a - d);
  const double scale =
      std::sqrt(squared(a - c) * squared(b - c)) * std::sqrt(squared(a - d) * squared(b - d));
  return sine < -1e-9 * scale && cross(d - a, c - a) > 0.0 && cross(c - b, d - b) > 0.0;
}

bool legalize(EditableMesh& mesh, std::vector<Edge> edges) {
  bool flipped = false;
  while (!edges.empty()) {
    const auto [a, b] = edges.back();
    edges.pop_back();
    const Wedge above = mesh.left_of(a, b);
    const Wedge below = mesh.left_of(b, a);
    if (above.cell == kNone || below.cell == kNone) continue;
    const std::size_t c = above.left;
    const std::size_t d = below.left;
    if (!wants_flip(mesh.point(a), mesh.point(b), mesh.point(c), mesh.point(d))) continue;
    mesh.remove_cell(above.cell);
    mesh.remove_cell(below.cell);
    mesh.add_cell({a, d, c});
    mesh.add_cell({b, c, d});
    edges.insert(edges.end(), {{a, d}, {d, b}, {b, c}, {c, a}});
    flipped = true;
  }
  return flipped;
}

/// Joins a node to each edge of a hole.
void fill(EditableMesh& mesh, std::size_t node, std::vector<Edge> rim) {
  const std::size_t count = rim.size();
  for (std::size_t i = 0; i < count; ++i) {
    mesh.add_cell({node, rim[i][0], rim[i][1]});
    rim.push_back({node, rim[i][0]});
  }
  legalize(mesh, std::move(rim));
}

void split_edge_at(EditableMesh& mesh, std::size_t from, std::size_t to, Point point) {
  std::vector<Edge> rim;
  for (const auto& [a, b] : {Edge{from, to}, Edge{to, from}}) {
    const Wedge wedge = mesh.left_of(a, b);
    if (wedge.cell == kNone) continue;
    mesh.remove_cell(wedge.cell);
    rim.insert(rim.end(), {{b, wedge.left}, {wedge.left, a}});
  }
  fill(mesh, mesh.add_node(point), std::move(rim));
}

void replace_star(EditableMesh& mesh, std::span<const Wedge> star, std::size_t node) {
  std::vector<Edge> rim;
  for (const Wedge& wedge : star) {
    mesh.remove_cell(wedge.cell);
    if (wedge.right != node && wedge.left != node) rim.push_back({wedge.right, wedge.left});
  }
  fill(mesh, node, std::move(rim));
}

}  // namespace

bool legalize(EditableMesh& mesh, std::size_t from, std::size_t to) {
  return legalize(mesh, {{from, to}});
}

void split_edge(EditableMesh& mesh, std::size_t from, std::size_t to) {
  split_edge_at(mesh, from, to, mesh.point(from) + 0.5 * (mesh.point(to) - mesh.point(from)));
}

void split_cell(EditableMesh& mesh, std::size_t cell, Point point) {
  const auto [a, b, c] = mesh.corners(cell);
  const std::vector<Edge> rim{{a, b}, {b, c}, {c, a}};
  const double area = mesh.triangle({a, b, c}).signed_area();
  for (const auto& [from, to] : rim) {
    const Point along = mesh.point(to) - mesh.point(from);
    const Point offset = point - mesh.point(from);
    if (cross(along, offset) < 1e-6 * area && mesh.left_of(to, from).cell != kNone) {
      split_edge_at(mesh, from, to, mesh.point(from) + dot(offset, along) / squared(along) * along);
      return;
    }
  }
  mesh.remove_cell(cell);
  fill(mesh, mesh.add_node(point), rim);
}

std::vector<std::size_t> boundary_neighbors(std::span<const Wedge> star) {
  std::vector<std::size_t> neighbors;
  for (const Wedge& wedge : star) {
    if (std::ranges::count(star, wedge.right, &Wedge::left) == 0) neighbors.push_back(wedge.right);
    if (std::ranges::count(star, wedge.left, &Wedge::right) == 0) neighbors.push_back(wedge.left);
  }
  return neighbors;
}

bool collapse(EditableMesh& mesh, std::size_t node, double slack) {
  const std::vector<Wedge> star = mesh.star(node);
  std::vector<std::size_t> targets = boundary_neighbors(star);
  if (targets.empty()) {
    for (const Wedge& wedge : star) targets.push_back(wedge.right);
  } else if (targets.size() != 2 || star.size() < 2 ||
             !is_straight(mesh.point(targets[0]), mesh.point(node), mesh.point(targets[1]),
                          slack)) {
    return false;
  }
  std::size_t best = kNone;
  double best_shape = 1e-9;
  for (const std::size_t target : targets) {
    double worst = 1.0;
    for (const Wedge& wedge : star) {
      if (wedge.right == target || wedge.left == target) continue;
      worst = std::min(worst, mesh.triangle({target, wedge.right, wedge.left}).shape());
    }
    if (worst > best_shape) {
      best_shape = worst;
      best = target;
    }
  }
  if (best != kNone) replace_star(mesh, star, best);
  return best != kNone;
}

void relocate(EditableMesh& mesh, std::size_t node, Point point) {
  const std::size_t moved = mesh.add_node(point);
  for (const Wedge& wedge : mesh.star(node)) {
    mesh.remove_cell(wedge.cell);
    mesh.add_cell({moved, wedge.right, wedge.left});
  }
}

}  // namespace ammenkf::detail
