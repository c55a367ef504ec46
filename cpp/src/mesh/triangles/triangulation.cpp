#include "mesh/triangles/triangulation.hpp"

#include <algorithm>
#include <bit>
#include <cstdint>
#include <iterator>
#include <numeric>
#include <utility>

#include "mesh/cells/likely_cause.hpp"
#include "support/check.hpp"

namespace ammenkf::detail {
namespace {

/// For each node, the far ends of the counterclockwise edges that leave it.
class Edges {
 public:
  explicit Edges(const MemberView& mesh)
      : starts_(mesh.node_count() + 1), ends_(mesh.cells.size()) {
    for (const std::int32_t node : mesh.cells) ++starts_[static_cast<std::size_t>(node)];
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    for (std::size_t cell = 0; cell < triangle_count(mesh); ++cell) {
      const Corners corners = turning_left(mesh, cell);
      for (std::size_t k = 0; k < 3; ++k) {
        ends_[--starts_[corners[k]]] = static_cast<std::uint32_t>(corners[(k + 1) % 3]);
      }
    }
  }

  [[nodiscard]] std::span<const std::uint32_t> from(std::size_t node) const {
    return std::span(ends_).subspan(starts_[node], starts_[node + 1] - starts_[node]);
  }

 private:
  std::vector<std::uint32_t> starts_;
  std::vector<std::uint32_t> ends_;
};

[[noreturn]] void refuse_fold(const MemberView& mesh, const Space& space, std::size_t from,
                              std::size_t to, std::string_view who) {
  std::string both;
  for (std::size_t cell = 0; cell < triangle_count(mesh); ++cell) {
    const Corners corners = turning_left(mesh, cell);
    for (std::size_t k = 0; k < 3; ++k) {
      if (corners[k] == from && corners[(k + 1) % 3] == to)
        both += concat(both.empty() ? "" : " and ", "cell ", cell);
    }
  }
  refuse(who, ": the triangles of ", both, " lie on the same side of the edge from node ", from,
         " to node ", to, ", so one is inverted: flipped or repeated", likely_cause(mesh, space));
}

}  // namespace

bool repeats_nodes(const MemberView& mesh, std::span<const std::uint8_t> used) {
  constexpr std::uint32_t kEmpty = std::numeric_limits<std::uint32_t>::max();
  std::vector<std::uint32_t> table(std::bit_ceil(2 * mesh.node_count()), kEmpty);
  const auto mix = [](std::uint64_t hash, double x) {
    hash = (hash ^ std::bit_cast<std::uint64_t>(x + 0.0)) * 0x9e3779b97f4a7c15U;
    return hash ^ (hash >> 32U);
  };
  for (std::size_t node = 0; node < mesh.node_count(); ++node) {
    if (used[node] == 0) continue;
    const Point point = point_at(mesh.nodes, node);
    std::size_t slot = mix(mix(mix(0, point.x), point.y), 0.0) & (table.size() - 1);
    for (; table[slot] != kEmpty; slot = (slot + 1) & (table.size() - 1)) {
      if (point_at(mesh.nodes, table[slot]) == point) return true;
    }
    table[slot] = static_cast<std::uint32_t>(node);
  }
  return false;
}

void check_triangles(const MemberView& mesh, const Space& space, std::string_view who) {
  const double most_slack = box_of(mesh.nodes, 2).slack();
  for (std::size_t cell = 0; cell < triangle_count(mesh); ++cell) {
    const Triangle triangle = triangle_of(mesh, cell);
    // A cheap bound clears nearly all of them.
    const double sides = squared(triangle.b - triangle.a) + squared(triangle.c - triangle.a);
    if (std::pow(triangle.area(), 2) > most_slack * most_slack * sides) continue;
    const double longest = std::sqrt(std::ranges::max(triangle.squared_edges()));
    if (2.0 * triangle.area() <= 0.25 * triangle.box().slack() * longest) {
      const auto [a, b, c] = corners_of(mesh.cells, cell);
      refuse(who, ": triangle ", cell, " (nodes ", a, ", ", b, ", ", c,
             ") is degenerate: the corners of cell ", cell, " are in one line",
             likely_cause(mesh, space));
    }
  }
  const Edges edges(mesh);
  for (std::size_t node = 0; node < mesh.node_count(); ++node) {
    const auto ends = edges.from(node);
    for (auto end = ends.begin(); end != ends.end(); ++end) {
      if (std::find(ends.begin(), end, *end) != end) refuse_fold(mesh, space, node, *end, who);
    }
  }
}

std::vector<BoundaryEdge> boundary_edges(const MemberView& mesh) {
  // Around an inner node, the ends of the edges that leave it are the starts of those that arrive.
  // Sums of scrambled indices show that, so only triangles at the boundary need a closer look.
  const auto scrambled = [](std::uint64_t node) {
    node = (node + 1) * 0x9e3779b97f4a7c15U;
    return (node ^ node >> 29U) * 0xbf58476d1ce4e5b9U;
  };
  std::vector<std::uint64_t> balance(mesh.node_count());
  for (std::size_t cell = 0; cell < triangle_count(mesh); ++cell) {
    const auto [a, b, c] = turning_left(mesh, cell);
    balance[a] += scrambled(b) - scrambled(c);
    balance[b] += scrambled(c) - scrambled(a);
    balance[c] += scrambled(a) - scrambled(b);
  }
  std::vector<BoundaryEdge> edges;
  for (std::size_t cell = 0; cell < triangle_count(mesh); ++cell) {
    const auto open = [&](std::size_t node) { return balance[node] != 0; };
    if (std::ranges::count_if(corners_of(mesh.cells, cell), open) < 2) continue;
    const Corners corners = turning_left(mesh, cell);
    for (std::size_t k = 0; k < 3; ++k) {
      if (open(corners[k]) && open(corners[(k + 1) % 3]))
        edges.push_back({corners[k], corners[(k + 1) % 3], cell});
    }
  }
  std::ranges::sort(edges);
  std::vector<BoundaryEdge> boundary;
  std::ranges::copy_if(edges, std::back_inserter(boundary), [&](const BoundaryEdge& edge) {
    const auto back = std::ranges::lower_bound(edges, BoundaryEdge{edge.to, edge.from, 0});
    return back == edges.end() || back->from != edge.to || back->to != edge.from;
  });
  return boundary;
}

std::vector<Facet> boundary_facets(const MemberView& mesh) {
  std::vector<Facet> facets;
  for (const auto& [from, to, cell] : boundary_edges(mesh)) {
    const Coordinates start = coordinates_at(mesh.nodes, 2, from);
    const Coordinates end = coordinates_at(mesh.nodes, 2, to);
    facets.push_back({.corners = {start, end},
                      .count = 2,
                      .nodes = {static_cast<std::uint32_t>(from), static_cast<std::uint32_t>(to)},
                      .cell = static_cast<std::uint32_t>(cell),
                      .normal = unit(cross(end - start, {0, 0, 1})),
                      .thickness = norm(end - start)});
  }
  return facets;
}

}  // namespace ammenkf::detail
