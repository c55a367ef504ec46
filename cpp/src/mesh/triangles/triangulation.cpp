#include "mesh/triangles/triangulation.hpp"

#include <algorithm>
#include <bit>
#include <compare>
#include <cstdint>
#include <iterator>
#include <numeric>
#include <utility>

#include "mesh/cells/likely_cause.hpp"
#include "support/check.hpp"

namespace ammenkf::detail {
namespace {

/// This is 2^64 over the golden ratio. Multiplying by it spreads similar integers over all bits.
constexpr std::uint64_t kHashMultiplier = 0x9e3779b97f4a7c15U;

/// Lists, for each node, where the counterclockwise edges that leave it end.
class OutgoingEdges {
 public:
  explicit OutgoingEdges(const MemberView& mesh)
      : starts_(mesh.node_count() + 1), ends_(mesh.cells.size()) {
    for (const std::int32_t node : mesh.cells) ++starts_[static_cast<std::size_t>(node)];
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    for (std::size_t cell = 0; cell < triangle_count(mesh); ++cell) {
      const Corners corners = counterclockwise_corners(mesh, cell);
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
  std::string cells;
  for (std::size_t cell = 0; cell < triangle_count(mesh); ++cell) {
    const Corners corners = counterclockwise_corners(mesh, cell);
    for (std::size_t k = 0; k < 3; ++k) {
      if (corners[k] == from && corners[(k + 1) % 3] == to)
        cells += concat(cells.empty() ? "" : " and ", "cell ", cell);
    }
  }
  refuse(who, ": the triangles of ", cells, " lie on the same side of the edge from node ", from,
         " to node ", to, ", so one is inverted: flipped or repeated", likely_cause(mesh, space));
}

/// An edge with the triangle `cell` on its left.
struct DirectedEdge {
  std::size_t from;
  std::size_t to;
  std::size_t cell;

  auto operator<=>(const DirectedEdge&) const = default;
};

/// Returns, in sorted order, the directed edges whose reverse belongs to no triangle.
std::vector<DirectedEdge> boundary_edges(const MemberView& mesh) {
  // Around an interior node, the edges that leave it end at the nodes where the edges that arrive
  // start. So a sum of hashes of the former minus the latter is zero, and only the edges between
  // two nodes with another sum need to be sorted and compared.
  const auto hash = [](std::uint64_t node) {
    node = (node + 1) * kHashMultiplier;
    return (node ^ node >> 29U) * 0xbf58476d1ce4e5b9U;  // a multiplier of SplitMix64
  };
  std::vector<std::uint64_t> balance(mesh.node_count());
  for (std::size_t cell = 0; cell < triangle_count(mesh); ++cell) {
    const auto [a, b, c] = counterclockwise_corners(mesh, cell);
    balance[a] += hash(b) - hash(c);
    balance[b] += hash(c) - hash(a);
    balance[c] += hash(a) - hash(b);
  }
  const auto on_boundary = [&](std::size_t node) { return balance[node] != 0; };
  std::vector<DirectedEdge> candidates;
  for (std::size_t cell = 0; cell < triangle_count(mesh); ++cell) {
    if (std::ranges::count_if(corners_of(mesh.cells, cell), on_boundary) < 2) continue;
    const Corners corners = counterclockwise_corners(mesh, cell);
    for (std::size_t k = 0; k < 3; ++k) {
      if (on_boundary(corners[k]) && on_boundary(corners[(k + 1) % 3]))
        candidates.push_back({corners[k], corners[(k + 1) % 3], cell});
    }
  }
  std::ranges::sort(candidates);
  std::vector<DirectedEdge> boundary;
  std::ranges::copy_if(candidates, std::back_inserter(boundary), [&](const DirectedEdge& edge) {
    const auto reverse = std::ranges::lower_bound(candidates, DirectedEdge{edge.to, edge.from, 0});
    return reverse == candidates.end() || reverse->from != edge.to || reverse->to != edge.from;
  });
  return boundary;
}

}  // namespace

// The nodes go into a hash table with linear probing, which is at most half full.
bool repeats_nodes(const MemberView& mesh, std::span<const std::uint8_t> used) {
  constexpr std::uint32_t kEmpty = std::numeric_limits<std::uint32_t>::max();
  std::vector<std::uint32_t> table(std::bit_ceil(2 * mesh.node_count()), kEmpty);
  const auto mix = [](std::uint64_t hash, double x) {
    // Adding zero turns -0 into +0, so that equal numbers have equal bits.
    hash = (hash ^ std::bit_cast<std::uint64_t>(x + 0.0)) * kHashMultiplier;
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
  const double mesh_slack = box_of(mesh.nodes, 2).slack();
  for (std::size_t cell = 0; cell < triangle_count(mesh); ++cell) {
    const Triangle triangle = triangle_of(mesh, cell);
    // A triangle is degenerate if its height is within rounding of zero. Nearly all triangles pass
    // a stricter test, which needs no square root.
    const double squared_sides =
        squared_norm(triangle.b - triangle.a) + squared_norm(triangle.c - triangle.a);
    if (std::pow(triangle.area(), 2) > mesh_slack * mesh_slack * squared_sides) continue;
    const double longest = std::sqrt(std::ranges::max(triangle.squared_edges()));
    if (2.0 * triangle.area() <= 0.25 * triangle.box().slack() * longest) {
      const auto [a, b, c] = corners_of(mesh.cells, cell);
      refuse(who, ": triangle ", cell, " (nodes ", a, ", ", b, ", ", c,
             ") is degenerate: the corners of cell ", cell, " are in one line",
             likely_cause(mesh, space));
    }
  }
  // Two triangles with the same counterclockwise edge lie on the same side of it.
  const OutgoingEdges edges(mesh);
  for (std::size_t node = 0; node < mesh.node_count(); ++node) {
    const auto ends = edges.from(node);
    for (auto end = ends.begin(); end != ends.end(); ++end) {
      if (std::find(ends.begin(), end, *end) != end) refuse_fold(mesh, space, node, *end, who);
    }
  }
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
