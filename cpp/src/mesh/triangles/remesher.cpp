// The remesher of "Triangular meshes" in docs/method.md. A triangle is called bad if it breaks a
// limit.
//
// Short edges are collapsed first. A triangle that is then still too long or too sharp has a
// circumradius over min_spacing. So in a Delaunay mesh, a node at its circumcenter makes no short
// edge, and refinement comes to an end. The boundary can spoil that argument, and the bad triangles
// that are left beside it are mended by moving nodes.

#include "mesh/triangles/remesher.hpp"

#include <algorithm>
#include <numbers>
#include <vector>

#include "mesh/member.hpp"
#include "mesh/spacing_tolerance.hpp"
#include "mesh/triangles/editable_mesh.hpp"
#include "mesh/triangles/mesh_edits.hpp"
#include "support/check.hpp"
#include "support/limits.hpp"

namespace ammenkf::detail {
namespace {

/// The squares of the limits on a triangle, widened by what rounding can do.
struct TriangleLimits {
  /// This angle, in degrees, stands in for a `min_angle` of zero, so that a flat triangle is still
  /// bad.
  static constexpr double kSmallestAngle = 1e-4;
  /// This relative margin lets a triangle that was built exactly at `min_angle` count as good.
  static constexpr double kSineTolerance = 1e-9;

  double slack;
  double min_squared_length;
  double max_squared_length;
  double min_squared_sine;

  TriangleLimits(const MeshLimits& limits, const BoundingBox& box)
      : slack(box.slack()),
        min_squared_length(std::pow(limits.min_spacing * (1.0 - kSpacingTolerance) - slack, 2)),
        max_squared_length(std::pow(limits.max_spacing * (1.0 + kSpacingTolerance) + slack, 2)),
        min_squared_sine(std::pow(std::sin(std::max(limits.min_angle, kSmallestAngle) *
                                           std::numbers::pi / 180.0),
                                  2) *
                         (1.0 - kSineTolerance)) {}

  /// Returns the smallest of the three ratios by which a triangle meets the limits. The grade is
  /// under 1 for a bad triangle, and negative for a flipped one.
  [[nodiscard]] double grade(const Triangle& triangle) const {
    const auto [a, b, c] = triangle.squared_edges();
    const double shortest = std::min({a, b, c});
    const double twice_area = 2.0 * triangle.signed_area();
    // The smallest angle faces the shortest edge, and has sin² = (2 area)² shortest / (a b c).
    const double squared_sine = twice_area * std::abs(twice_area) / (a * b) * (shortest / c);
    return std::min({shortest / min_squared_length, max_squared_length / std::max({a, b, c}),
                     squared_sine / min_squared_sine});
  }
};

Point circumcenter(const Triangle& triangle) {
  const Point b = triangle.b - triangle.a;
  const Point c = triangle.c - triangle.a;
  const Point rotated = squared_norm(b) * c - squared_norm(c) * b;
  return triangle.a + 0.5 / cross(b, c) * Point{rotated.y, -rotated.x};
}

/// Each of its repairs takes one bad cell, and returns whether it changed the mesh.
class TriangleRemesher {
 public:
  TriangleRemesher(const MemberView& member, const MeshLimits& limits)
      : mesh_(member), limits_(limits, box_of(member)) {}

  [[nodiscard]] const EditableMesh& mesh() const { return mesh_; }

  void run() {
    // The limit bounds the time spent on a corner that cannot be mended. Every fourth round removes
    // nodes instead of moving them, which allows nine fresh starts. Neither number is critical.
    constexpr int kMaxRounds = 40;
    constexpr int kRoundsPerRestart = 4;
    for (int round = 0; round < kMaxRounds; ++round) {
      bool changed = repair_all(&TriangleRemesher::split_long_boundary_edge);
      changed = repair_all(&TriangleRemesher::collapse_short_edge) || changed;
      changed = repair_all(&TriangleRemesher::insert_circumcenter) || changed;

      // Moving a node makes new cells, and could go on for ever, so each round makes only one pass.
      // The last round removes no nodes, since no later round would fill the gaps.
      const bool restarts = (round + 1) % kRoundsPerRestart == 0 && round + 1 < kMaxRounds;
      bool has_bad_cells = false;
      for (const std::size_t cell : bad_cells()) {
        if (!is_bad(cell) || is_forced_by_outline(cell)) continue;
        has_bad_cells = true;
        if (restarts) {
          remove_nodes(cell, round / kRoundsPerRestart);
        } else {
          smooth(cell);
        }
      }
      if (!changed && !has_bad_cells) return;
    }
  }

 private:
  using Sector = EditableMesh::Sector;

  [[nodiscard]] bool is_bad(std::size_t cell) const {
    return mesh_.exists(cell) && limits_.grade(mesh_.triangle(mesh_.corners(cell))) < 1.0;
  }

  /// Cells never change, so only those that were bad at the last call or are new since need a
  /// grade.
  std::vector<std::size_t> bad_cells() {
    for (; graded_count_ < mesh_.cell_count(); ++graded_count_) bad_cells_.push_back(graded_count_);
    std::erase_if(bad_cells_, [&](std::size_t cell) { return !is_bad(cell); });
    return bad_cells_;
  }

  /// Tries a repair on every bad cell, including those that the repair itself makes.
  bool repair_all(bool (TriangleRemesher::*repair)(std::size_t)) {
    bool changed = false;
    for (const std::size_t cell : bad_cells())
      changed = (is_bad(cell) && (this->*repair)(cell)) || changed;
    for (std::size_t cell = graded_count_; cell < mesh_.cell_count(); ++cell) {
      if (is_bad(cell)) (this->*repair)(cell);
    }
    return changed;
  }

  [[nodiscard]] double squared_length(std::size_t a, std::size_t b) const {
    return squared_norm(mesh_.point(a) - mesh_.point(b));
  }

  /// The edge must have a triangle on its left.
  [[nodiscard]] bool is_boundary_edge(std::size_t from, std::size_t to) const {
    return mesh_.left_of(to, from).cell == kNoIndex;
  }

  /// Calls `visit(from, to)` for a cell's edges in counterclockwise order, until one returns true.
  template <class Visit>
  bool any_edge(std::size_t cell, Visit visit) {
    const auto [a, b, c] = mesh_.corners(cell);
    return visit(a, b) || visit(b, c) || visit(c, a);
  }

  // Splitting and collapsing edges.

  bool split_long_boundary_edge(std::size_t cell) {
    return any_edge(cell, [&](std::size_t a, std::size_t b) {
      if (squared_length(a, b) <= limits_.max_squared_length || !is_boundary_edge(a, b))
        return false;
      split_edge(mesh_, a, b);
      return true;
    });
  }

  bool collapse_short_edge(std::size_t cell) {
    return any_edge(cell, [&](std::size_t a, std::size_t b) {
      if (squared_length(a, b) >= limits_.min_squared_length) return false;
      // An interior node is removed in preference to a boundary node, and a newer node to an older
      // one.
      if (a < b) std::swap(a, b);
      if (!boundary_neighbors(mesh_.star(a)).empty()) std::swap(a, b);
      return collapse(mesh_, a, limits_.slack) || collapse(mesh_, b, limits_.slack);
    });
  }

  // Delaunay refinement.

  /// Walks from a bad cell to its circumcenter, and inserts a node there. If the center is beyond a
  /// boundary edge or too close to one, that edge is split instead.
  bool insert_circumcenter(std::size_t bad_cell) {
    // The limit ends a walk that goes in circles, as it may in a mesh that is not Delaunay.
    constexpr int kMaxWalk = 200;
    // A point is too close to an edge that it sees under an angle whose supplement has a smaller
    // tangent than this, which is over 149 degrees. A node there would make a sliver. The value is
    // a judgment.
    constexpr double kEncroachment = 0.6;

    if (any_edge(bad_cell, [&](std::size_t a, std::size_t b) { return legalize(mesh_, a, b); }))
      return true;
    const Triangle triangle = mesh_.triangle(mesh_.corners(bad_cell));
    const Point center = circumcenter(triangle);
    if (squared_norm(center - triangle.a) < limits_.min_squared_length) return false;

    std::size_t cell = bad_cell;
    for (int step = 0; step < kMaxWalk; ++step) {
      std::size_t next = kNoIndex;
      std::array<std::size_t, 2> blocking_edge{kNoIndex, kNoIndex};
      any_edge(cell, [&](std::size_t a, std::size_t b) {
        const Point to_a = mesh_.point(a) - center;
        const Point to_b = mesh_.point(b) - center;
        const double sine = cross(to_a, to_b);  // negative if the center is beyond the edge
        const double cosine = dot(to_a, to_b);
        const std::size_t neighbor = mesh_.left_of(b, a).cell;
        if (neighbor != kNoIndex && sine < 0.0) next = neighbor;
        const bool too_close = cosine < 0.0 && sine < -kEncroachment * cosine;
        if (neighbor == kNoIndex && (sine <= 0.0 || too_close)) blocking_edge = {a, b};
        return false;
      });
      if (next == kNoIndex) {
        if (blocking_edge[0] != kNoIndex) return halve_if_long(blocking_edge[0], blocking_edge[1]);
        // A circumcenter is near another node only if the mesh around it is not Delaunay.
        if (!has_room(cell, center)) return legalize_around({cell, bad_cell});
        split_cell(mesh_, cell, center);
        return true;
      }
      cell = next;
    }
    return false;
  }

  /// Splits an edge unless its halves would be too short.
  bool halve_if_long(std::size_t from, std::size_t to) {
    if (squared_length(from, to) < 4.0 * limits_.min_squared_length) return false;
    split_edge(mesh_, from, to);
    return true;
  }

  /// Whether a point is at least min_spacing from the corners of a cell and from their neighbors.
  [[nodiscard]] bool has_room(std::size_t cell, Point point) const {
    return std::ranges::all_of(mesh_.corners(cell), [&](std::size_t corner) {
      return std::ranges::all_of(mesh_.star(corner), [&](const Sector& sector) {
        return squared_norm(mesh_.point(sector.right) - point) >= limits_.min_squared_length &&
               squared_norm(mesh_.point(sector.left) - point) >= limits_.min_squared_length;
      });
    });
  }

  /// Legalizes the edges of all the triangles that touch these cells.
  bool legalize_around(std::initializer_list<std::size_t> cells) {
    std::vector<std::array<std::size_t, 2>> edges;
    for (const std::size_t cell : cells) {
      for (const std::size_t corner : mesh_.corners(cell)) {
        for (const Sector& sector : mesh_.star(corner))
          edges.insert(edges.end(), {{corner, sector.right}, {sector.right, sector.left}});
      }
    }
    bool flipped = false;
    for (const auto& [a, b] : edges) flipped = legalize(mesh_, a, b) || flipped;
    return flipped;
  }

  // Smoothing.

  void smooth(std::size_t cell) {
    const Corners corners = mesh_.corners(cell);  // a copy, since a move removes the cell
    for (const std::size_t node : corners) improve_position(node);
  }

  /// Returns how far the triangles of a star would fall short of the limits if its node were at
  /// `point`: Σ max(target / grade − 1, 0), plus a fixed penalty for each bad triangle.
  [[nodiscard]] double penalty(std::span<const Sector> star, Point point) const {
    // Aiming a little inside the limits leaves the neighbors room to move. The fixed penalty favors
    // a move that mends a triangle completely. Both values are judgments.
    constexpr double kTargetGrade = 1.05;
    constexpr double kPenaltyIfBad = 0.05;
    double total = 0.0;
    for (const Sector& sector : star) {
      const double grade =
          limits_.grade({point, mesh_.point(sector.right), mesh_.point(sector.left)});
      if (!(grade > 0.0)) return std::numeric_limits<double>::infinity();
      if (grade < kTargetGrade)
        total += kTargetGrade / grade - 1.0 + (grade < 1.0 ? kPenaltyIfBad : 0.0);
    }
    return total;
  }

  /// Returns the longest steps that the search tries, which are about a quarter of an edge. An
  /// interior node has eight directions, a node on a straight boundary two, and a corner of the
  /// outline none.
  [[nodiscard]] std::vector<Point> search_steps(std::size_t node,
                                                std::span<const Sector> star) const {
    const std::vector<std::size_t> on_boundary = boundary_neighbors(star);
    std::vector<Point> steps;
    if (on_boundary.empty()) {
      const double length = 0.25 * std::sqrt(squared_length(node, star.front().right));
      for (int k = 0; k < 8; ++k) {
        const double angle = k * std::numbers::pi / 4.0;
        steps.push_back(length * Point{std::cos(angle), std::sin(angle)});
      }
    } else if (!is_outline_corner(node)) {
      const Point two_edges = mesh_.point(on_boundary[1]) - mesh_.point(on_boundary[0]);
      steps = {0.125 * two_edges, -0.125 * two_edges};
    }
    return steps;
  }

  /// Lowers the penalty of a node's star by a compass search, whose steps halve every second
  /// iteration.
  void improve_position(std::size_t node) {
    // The last steps are under 1% of an edge. A smaller gain than kMinGain is not worth a move,
    // which smooths the fields. Both values are judgments.
    constexpr int kIterations = 12;
    constexpr double kMinGain = 0.01;
    const std::vector<Sector> star = mesh_.star(node);
    const std::vector<Point> steps = search_steps(node, star);
    Point best_point = mesh_.point(node);
    const double initial_penalty = penalty(star, best_point);
    double best_penalty = initial_penalty;
    for (int iteration = 0; iteration < kIterations && best_penalty > 0.0; ++iteration) {
      const Point from = best_point;
      for (const Point step : steps) {
        const Point trial = from + std::ldexp(1.0, -iteration / 2) * step;
        if (const double trial_penalty = penalty(star, trial); trial_penalty < best_penalty) {
          best_penalty = trial_penalty;
          best_point = trial;
        }
      }
    }
    if (best_penalty < initial_penalty - kMinGain) relocate(mesh_, node, best_point);
  }

  // Cells that smoothing does not mend.

  /// Whether a node is a corner of the outline, which must never move.
  [[nodiscard]] bool is_outline_corner(std::size_t node) const {
    const std::vector<std::size_t> neighbors = boundary_neighbors(mesh_.star(node));
    if (neighbors.empty()) return false;
    return neighbors.size() != 2 || !is_straight(mesh_.point(neighbors[0]), mesh_.point(node),
                                                 mesh_.point(neighbors[1]), limits_.slack);
  }

  /// Whether the outline itself makes a cell bad, by a short edge or a sharp corner. Such a cell is
  /// left alone. Otherwise every remeshing would smooth the fields beside it, and gain nothing.
  [[nodiscard]] bool is_forced_by_outline(std::size_t cell) {
    return any_edge(cell, [&](std::size_t a, std::size_t b) {
      if (squared_length(a, b) < limits_.min_squared_length && is_outline_corner(a) &&
          is_outline_corner(b))
        return true;
      const std::size_t c = mesh_.left_of(a, b).left;
      const Point ab = mesh_.point(b) - mesh_.point(a);
      const Point ac = mesh_.point(c) - mesh_.point(a);
      return is_boundary_edge(a, b) && is_boundary_edge(c, a) && dot(ab, ac) > 0.0 &&
             std::pow(cross(ab, ac), 2) <
                 limits_.min_squared_sine * squared_norm(ab) * squared_norm(ac);
    });
  }

  /// As a last resort, removes nodes so that the next round starts afresh. Each attempt picks
  /// another corner of the cell. Once all three have been tried, the corner's neighbors are removed
  /// too.
  void remove_nodes(std::size_t cell, int attempt) {
    const std::size_t corner = mesh_.corners(cell).at(static_cast<std::size_t>(attempt % 3));
    std::vector<std::size_t> nodes{corner};
    if (attempt >= 3) {
      for (const Sector& sector : mesh_.star(corner)) nodes.push_back(sector.right);
    }
    for (const std::size_t node : nodes) collapse(mesh_, node, limits_.slack);
  }

  EditableMesh mesh_;
  TriangleLimits limits_;
  std::vector<std::size_t> bad_cells_;
  std::size_t graded_count_ = 0;  ///< the cells below this index have been graded
};

}  // namespace

bool triangles_fit(const MemberView& mesh, const MeshLimits& limits) {
  const TriangleLimits triangle_limits(limits, box_of(mesh));
  for (std::size_t cell = 0; cell < triangle_count(mesh); ++cell) {
    if (triangle_limits.grade(triangle_of(mesh.nodes, counterclockwise_corners(mesh, cell))) < 1.0)
      return false;
  }
  return true;
}

TracedMember remesh_triangles(const MemberView& member, const MeshLimits& limits) {
  // An estimate of the editable mesh with its removed cells, for each square of side max_spacing.
  constexpr double kDoublesPerSquare = 600.0;
  validate(limits);
  if (triangles_fit(member, limits)) return unchanged(copy(member));
  double area = 0.0;
  for (std::size_t cell = 0; cell < triangle_count(member); ++cell)
    area += triangle_of(member, cell).area();
  require_memory(kDoublesPerSquare * area / (limits.max_spacing * limits.max_spacing),
                 concat("a mesh with max_spacing=", limits.max_spacing));
  TriangleRemesher remesher(member, limits);
  remesher.run();
  return remesher.mesh().to_member(member);
}

}  // namespace ammenkf::detail
