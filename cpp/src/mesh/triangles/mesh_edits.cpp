#include "mesh/triangles/mesh_edits.hpp"

#include <algorithm>
#include <array>

namespace ammenkf::detail {
namespace {

using Sector = EditableMesh::Sector;
using Edge = std::array<std::size_t, 2>;

/// Whether the edge ab, between the triangles abc and bad, should be replaced by cd. It is not
/// Delaunay if the angles γ at c and δ at d add up to more than a half turn:
/// sin(γ + δ) = sin γ cos δ + cos γ sin δ < 0.
bool should_flip(Point a, Point b, Point c, Point d) {
  // This margin, well above rounding, leaves four points on a circle as they are. Without it, their
  // edge could be flipped back and forth for ever.
  constexpr double kMargin = 1e-9;
  const double scaled_sine =
      cross(a - c, b - c) * dot(b - d, a - d) + dot(a - c, b - c) * cross(b - d, a - d);
  const double scale = std::sqrt(squared_norm(a - c) * squared_norm(b - c)) *
                       std::sqrt(squared_norm(a - d) * squared_norm(b - d));
  // Both new triangles must run counterclockwise.
  return scaled_sine < -kMargin * scale && cross(d - a, c - a) > 0.0 && cross(c - b, d - b) > 0.0;
}

/// Lawson's flips, with `pending` as the stack of edges to test.
bool legalize(EditableMesh& mesh, std::vector<Edge> pending) {
  bool flipped = false;
  while (!pending.empty()) {
    const auto [a, b] = pending.back();
    pending.pop_back();
    const Sector on_left = mesh.left_of(a, b);
    const Sector on_right = mesh.left_of(b, a);
    if (on_left.cell == kNoIndex || on_right.cell == kNoIndex) continue;
    const std::size_t c = on_left.left;
    const std::size_t d = on_right.left;
    if (!should_flip(mesh.point(a), mesh.point(b), mesh.point(c), mesh.point(d))) continue;
    mesh.remove_cell(on_left.cell);
    mesh.remove_cell(on_right.cell);
    mesh.add_cell({a, d, c});
    mesh.add_cell({b, c, d});
    pending.insert(pending.end(), {{a, d}, {d, b}, {b, c}, {c, a}});
    flipped = true;
  }
  return flipped;
}

/// Fills a cavity by joining a node to each edge of its rim, and then legalizes the rim and the new
/// edges.
void fill_cavity(EditableMesh& mesh, std::size_t node, std::vector<Edge> rim) {
  const std::size_t count = rim.size();
  for (std::size_t k = 0; k < count; ++k) {
    mesh.add_cell({node, rim[k][0], rim[k][1]});
    rim.push_back({node, rim[k][0]});
  }
  legalize(mesh, std::move(rim));
}

void split_edge_at(EditableMesh& mesh, std::size_t from, std::size_t to, Point point) {
  std::vector<Edge> rim;
  for (const auto& [a, b] : {Edge{from, to}, Edge{to, from}}) {
    const Sector sector = mesh.left_of(a, b);
    if (sector.cell == kNoIndex) continue;
    mesh.remove_cell(sector.cell);
    rim.insert(rim.end(), {{b, sector.left}, {sector.left, a}});
  }
  fill_cavity(mesh, mesh.add_node(point), std::move(rim));
}

/// Removes a star's triangles, and fills the cavity from `target`, which is a node on its rim.
void replace_star(EditableMesh& mesh, std::span<const Sector> star, std::size_t target) {
  std::vector<Edge> rim;
  for (const Sector& sector : star) {
    mesh.remove_cell(sector.cell);
    if (sector.right != target && sector.left != target) rim.push_back({sector.right, sector.left});
  }
  fill_cavity(mesh, target, std::move(rim));
}

}  // namespace

bool legalize(EditableMesh& mesh, std::size_t from, std::size_t to) {
  return legalize(mesh, {{from, to}});
}

void split_edge(EditableMesh& mesh, std::size_t from, std::size_t to) {
  split_edge_at(mesh, from, to, mesh.point(from) + 0.5 * (mesh.point(to) - mesh.point(from)));
}

void split_cell(EditableMesh& mesh, std::size_t cell, Point point) {
  // A point that would form a sliver of about this fraction of the cell is moved onto the sliver's
  // edge. The fraction only has to be well above rounding.
  constexpr double kSliver = 1e-6;
  const auto [a, b, c] = mesh.corners(cell);
  const std::vector<Edge> rim{{a, b}, {b, c}, {c, a}};
  const double area = mesh.triangle({a, b, c}).signed_area();
  for (const auto& [from, to] : rim) {
    const Point edge = mesh.point(to) - mesh.point(from);
    const Point to_point = point - mesh.point(from);
    if (cross(edge, to_point) < kSliver * area && mesh.left_of(to, from).cell != kNoIndex) {
      split_edge_at(mesh, from, to,
                    mesh.point(from) + dot(to_point, edge) / squared_norm(edge) * edge);
      return;
    }
  }
  mesh.remove_cell(cell);
  fill_cavity(mesh, mesh.add_node(point), rim);
}

// An interior edge is the right edge of one sector and the left edge of the next.
std::vector<std::size_t> boundary_neighbors(std::span<const Sector> star) {
  std::vector<std::size_t> neighbors;
  for (const Sector& sector : star) {
    if (std::ranges::count(star, sector.right, &Sector::left) == 0)
      neighbors.push_back(sector.right);
    if (std::ranges::count(star, sector.left, &Sector::right) == 0)
      neighbors.push_back(sector.left);
  }
  return neighbors;
}

bool collapse(EditableMesh& mesh, std::size_t node, double slack) {
  // A triangle of lower quality is flat but for rounding.
  constexpr double kMinQuality = 1e-9;
  const std::vector<Sector> star = mesh.star(node);
  // An interior node may merge into any neighbor, and a boundary node only along a straight
  // boundary.
  std::vector<std::size_t> targets = boundary_neighbors(star);
  if (targets.empty()) {
    for (const Sector& sector : star) targets.push_back(sector.right);
  } else if (targets.size() != 2 || star.size() < 2 ||
             !is_straight(mesh.point(targets[0]), mesh.point(node), mesh.point(targets[1]),
                          slack)) {
    return false;
  }
  std::size_t best_target = kNoIndex;
  double best_quality = kMinQuality;
  for (const std::size_t target : targets) {
    double worst = 1.0;
    for (const Sector& sector : star) {
      if (sector.right == target || sector.left == target) continue;
      worst = std::min(worst, mesh.triangle({target, sector.right, sector.left}).quality());
    }
    if (worst > best_quality) {
      best_quality = worst;
      best_target = target;
    }
  }
  if (best_target == kNoIndex) return false;
  replace_star(mesh, star, best_target);
  return true;
}

void relocate(EditableMesh& mesh, std::size_t node, Point point) {
  const std::size_t moved = mesh.add_node(point);
  for (const Sector& sector : mesh.star(node)) {
    mesh.remove_cell(sector.cell);
    mesh.add_cell({moved, sector.right, sector.left});
  }
}

}  // namespace ammenkf::detail
