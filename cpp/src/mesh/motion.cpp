#include "mesh/motion.hpp"

#include <algorithm>
#include <cstdint>
#include <map>

#include "mesh/line.hpp"
#include "mesh/triangulation.hpp"

namespace ammenkf::detail {
namespace {

constexpr double kLeastSize = 0.1;

std::vector<std::array<Point, 2>> edges_of(const MemberView& mesh) {
  std::vector<std::array<Point, 2>> edges;
  for (const auto& [from, to] : boundary_edges(mesh)) {
    edges.push_back({point_at(mesh.nodes, from), point_at(mesh.nodes, to)});
  }
  return edges;
}

double tolerance_of(const std::array<Point, 2>& edge) {
  return 1e-6 * norm(edge[1] - edge[0]) + Box{edge[0], edge[1]}.slack();
}

/// Moves that shrink step by step around the cells that they would spoil.
class Moves {
 public:
  Moves(const Member& member, std::vector<double> moves)
      : start_(member.nodes),
        dimension_(member.dimension),
        moves_(std::move(moves)),
        cuts_(member.node_count()),
        shortened_(member.node_count()) {}

  [[nodiscard]] double x(std::size_t node) const { return start_[node] + moves_[node]; }
  [[nodiscard]] Point point(std::size_t node) const {
    return point_at(start_, node) + point_at(moves_, node);
  }

  /// Replaces a move by one that the boundary allows. What is only rounding is not counted.
  void constrain(std::size_t node, Point allowed, double scale) {
    const Point wanted = dimension_ == 1 ? Point{moves_[node], 0.0} : point_at(moves_, node);
    if (norm(wanted - allowed) > 1e-9 * scale) shortened_[node] = true;
    moves_[dimension_ * node] = allowed.x;
    if (dimension_ == 2) moves_[2 * node + 1] = allowed.y;
  }

  /// `nodes_of(cell)` gives a cell's nodes, and `spoiled(cell)` whether they now move too far.
  template <class Nodes, class Spoiled>
  void shorten(std::size_t cells, Nodes nodes_of, Spoiled spoiled) {
    std::vector<bool> changed(cuts_.size(), true);
    for (bool again = true; again;) {
      std::vector<bool> cut(cuts_.size());
      for (std::size_t cell = 0; cell < cells; ++cell) {
        const auto nodes = nodes_of(cell);
        if (std::ranges::any_of(nodes, [&](std::size_t n) { return changed[n]; }) &&
            spoiled(cell)) {
          for (const std::size_t node : nodes) cut[node] = cuts_[node] < kMostCuts;
        }
      }
      again = false;
      for (std::size_t node = 0; node < cut.size(); ++node) {
        if (cut[node]) shrink(node);
        again = again || cut[node];
      }
      changed = std::move(cut);
    }
  }

  std::size_t apply(Member& member) const {
    for (std::size_t k = 0; k < moves_.size(); ++k) member.nodes[k] += moves_[k];
    return static_cast<std::size_t>(std::count(shortened_.begin(), shortened_.end(), true));
  }

 private:
  static constexpr std::uint8_t kMostCuts = 20;

  /// The last cut stops the node, so a cell that stays spoiled ends as it began.
  void shrink(std::size_t node) {
    const double by = ++cuts_[node] < kMostCuts ? 0.75 : 0.0;
    for (std::size_t k = dimension_ * node; k < dimension_ * (node + 1); ++k) {
      if (moves_[k] != 0.0) shortened_[node] = true;
      moves_[k] *= by;
    }
  }

  std::span<const double> start_;
  std::size_t dimension_;
  std::vector<double> moves_;
  std::vector<std::uint8_t> cuts_;
  std::vector<bool> shortened_;
};

void limit_on_line(const Member& member, const std::optional<Interval>& domain, Moves& moves) {
  const std::vector<double>& nodes = member.nodes;
  const std::size_t last = nodes.size() - 1;
  const double period = period_of(domain);
  const double slack = rounding_slack(nodes.front(), nodes.back() + period);
  if (domain && !domain->periodic) {
    for (const std::size_t end : {std::size_t{0}, last}) {
      const double z = nodes[end];
      const bool fixed = z <= domain->start + slack || z >= domain->end - slack;
      const double to = fixed ? z : std::clamp(moves.x(end), domain->start, domain->end);
      moves.constrain(end, {to - z, 0.0}, domain->length());
    }
  }
  const auto ends_of = [&](std::size_t gap) { return std::array{gap, gap == last ? 0 : gap + 1}; };
  moves.shorten(period > 0.0 ? last + 1 : last, ends_of, [&](std::size_t gap) {
    const auto [left, right] = ends_of(gap);
    const double turn = gap == last ? period : 0.0;
    const double before = nodes[right] + turn - nodes[left];
    return moves.x(right) + turn - moves.x(left) <
           std::max(kLeastSize * before, std::min(before, 1e3 * slack));
  });
}

void limit_in_plane(const MemberView& mesh, const FixedAt& fixed_at, Moves& moves) {
  std::map<std::size_t, std::vector<Point>> along;
  for (const auto& [from, to] : boundary_edges(mesh)) {
    along[from].push_back(point_at(mesh.nodes, to));
    along[to].push_back(point_at(mesh.nodes, from));
  }
  const double slack = box_of(mesh.nodes).slack();
  for (const auto& [node, ends] : along) {
    const Point here = point_at(mesh.nodes, node);
    if (!fixed_at(here)) continue;
    const Point tangent = ends[1] - ends[0];
    const bool slides = ends.size() == 2 && is_straight(ends[0], here, ends[1], slack);
    const double reach = slides ? dot(moves.point(node) - here, tangent) / squared(tangent) : 0.0;
    moves.constrain(node, reach * tangent, norm(tangent));
  }
  const auto corners = [&](std::size_t cell) { return corners_of(mesh.cells, cell); };
  moves.shorten(mesh.cell_count(), corners, [&](std::size_t cell) {
    const auto [a, b, c] = turning_left(mesh, cell);
    const Triangle before = triangle_of(mesh.nodes, {a, b, c});
    const Triangle after{moves.point(a), moves.point(b), moves.point(c)};
    // The floor keeps many analyses in a row from flattening a triangle altogether.
    const double floor = std::min(before.shape(), 1e-4);
    return !(after.signed_area() >= kLeastSize * before.signed_area() &&
             after.shape() >= std::clamp(0.3 * before.shape(), floor, 0.1));
  });
}

}  // namespace

Outline::Outline(const MemberView& mesh)
    : edges_(edges_of(mesh)), grid_(edges_.size(), [&](std::size_t i) {
        return Triangle{edges_[i][0], edges_[i][1], edges_[i][1]}.box().widened(
            tolerance_of(edges_[i]));
      }) {}

bool Outline::passes_through(Point point) const {
  return std::ranges::any_of(grid_.near(point), [&](std::size_t i) {
    const auto& [from, to] = edges_[i];
    const double along = std::clamp(dot(point - from, to - from) / squared(to - from), 0.0, 1.0);
    return norm((point - from) - along * (to - from)) <= tolerance_of(edges_[i]);
  });
}

std::size_t move_nodes(Member& member, std::vector<double> moves,
                       const std::optional<Interval>& domain, const FixedAt& fixed_at) {
  Moves limited(member, std::move(moves));
  if (member.dimension == 1) {
    limit_on_line(member, domain, limited);
  } else {
    limit_in_plane(member, fixed_at, limited);
  }
  return limited.apply(member);
}

}  // namespace ammenkf::detail
