#include "mesh/cells/topology.hpp"

#include <numeric>

#include "mesh/kind.hpp"
#include "support/array_view.hpp"
#include "support/buckets.hpp"
#include "support/parallel.hpp"

namespace ammenkf::detail {
namespace {

/// Identifies a side among those with the same lowest node.
struct SideKey {
  std::uint64_t neighbors;  ///< the two nodes beside the lowest one, packed in ascending order
  bool forward;             ///< which way the side runs, as seen from outside its cell
  CellSide owner;
};

/// Fills in the key's neighbors, and its direction in a cell of positive size. Returns the side's
/// lowest node.
std::uint32_t identify_side(const Cell& cell, const CoincidentNodes& coincident,
                            const CornerSet& side, SideKey& key) {
  std::array<std::uint32_t, 4> nodes{};
  std::size_t lowest = 0;
  for (std::size_t k = 0; k < side.count; ++k) {
    nodes[k] = coincident[cell.nodes()[side.corners[k]]];
    if (nodes[k] < nodes[lowest]) lowest = k;
  }
  const std::uint32_t next = nodes[lowest + 1 < side.count ? lowest + 1 : 0];
  const std::uint32_t previous = nodes[(lowest > 0 ? lowest : side.count) - 1];
  key.neighbors = std::uint64_t{std::min(next, previous)} << 32U | std::max(next, previous);
  if (side.count == 1) {
    key.forward = side.corners[0] == 0;  // the start of a segment
  } else if (side.count == 2) {
    key.forward = lowest == 0;
  } else {
    key.forward = next < previous;
  }
  return nodes[lowest];
}

/// Whether two adjacent corners of a side coincide, as they do beside a layer that thins out.
bool has_collapsed(const Cell& cell, const CoincidentNodes& coincident, const CornerSet& side) {
  if (side.count < 2) return false;
  const auto node_at = [&](std::size_t k) { return coincident[cell.nodes()[side.corners[k]]]; };
  for (std::size_t k = 0, previous = side.count - 1U; k < side.count; previous = k++) {
    if (node_at(k) == node_at(previous)) return true;
  }
  return false;
}

/// Pairs off sides with the same nodes, which are sorted by direction. Two neighbors run through
/// their shared side in opposite directions, so two sides with the same direction are a fold.
void pair_off(std::span<const SideKey> sides, const Space& space, SideMatching& result) {
  const auto forward = static_cast<std::size_t>(std::ranges::count(sides, true, &SideKey::forward));
  const std::size_t backward = sides.size() - forward;
  const std::size_t pairs = std::min(forward, backward);
  const auto majority = forward > backward ? sides.last(forward) : sides.first(backward);
  for (const SideKey& side : majority.subspan(pairs)) result.open.push_back(side.owner);
  // Around a short period, different sides may have the same nodes, so several pairs are no fold.
  const bool is_fold = majority.size() > 1 + (space.wraps() ? pairs : 0);
  if (is_fold && result.fold_count++ == 0)
    result.first_fold = {majority[0].owner.cell, majority[1].owner.cell};
}

/// `side` has at most three corners.
Facet facet_of(const Cell& cell, const Space& space, const CoincidentNodes& coincident,
               const CornerSet& side) {
  Facet facet{.count = side.count};
  for (std::size_t k = 0; k < side.count; ++k) {
    facet.corners.at(k) = cell.global(cell.corners()[side.corners[k]]);
    facet.nodes.at(k) = coincident[cell.nodes()[side.corners[k]]];
  }
  const auto edge = [&](std::size_t k) {
    return cell.corners()[side.corners[k]] - cell.corners()[side.corners[0]];
  };
  // The length of this normal is proportional to the size of the side.
  Coordinates outward{side.corners[0] == 0 ? -1.0 : 1.0};
  if (side.count == 3) outward = cross(edge(1), edge(2));
  if (side.count == 2) {
    outward = space.is_sphere() ? cross(facet.corners[1] - facet.corners[0], unit(facet.corners[0]))
                                : cross(edge(1), {0, 0, 1});
  }
  const double size = cell.size();
  facet.normal = std::copysign(1.0, size) * unit(outward);
  const BoundingBox box = cell.local_box();
  facet.thickness = std::min(std::abs(size) / norm(outward), box.size(box.longest_axis()));
  return facet;
}

}  // namespace

SideMatching match_sides(const MemberView& mesh, const Space& space,
                         const CoincidentNodes& coincident) {
  SideMatching result;
  std::vector<SideKey> keys;
  std::vector<std::uint32_t> lowest_nodes;
  keys.reserve(mesh.cells.size());
  lowest_nodes.reserve(mesh.cells.size());
  const auto cell_count = static_cast<std::uint32_t>(mesh.cell_count());
  for (std::uint32_t index = 0; index < cell_count; ++index) {
    if (index % 65536 == 0) poll();
    const Cell cell(mesh, space, index);
    const double size = cell.size();
    if (size == 0.0) continue;
    for (std::uint32_t k = 0; k < cell.side_count(); ++k) {
      const CornerSet side = cell.side(k);
      if (has_collapsed(cell, coincident, side)) {
        result.open.push_back({index, k});
        continue;
      }
      SideKey& key = keys.emplace_back(SideKey{.owner = {index, k}});
      lowest_nodes.push_back(identify_side(cell, coincident, side, key));
      key.forward = key.forward == (size > 0.0);
    }
  }

  // Equal sides have the same lowest node, so only the few sides at each node need to be sorted.
  const Buckets by_node(lowest_nodes, mesh.node_count());
  std::vector<SideKey> at_node;
  for (std::size_t node = 0; node < mesh.node_count(); ++node) {
    at_node.clear();
    for (std::size_t k = by_node.starts[node]; k < by_node.starts[node + 1]; ++k)
      at_node.push_back(keys[by_node.order[k]]);
    std::ranges::sort(at_node, {}, [](const SideKey& key) {
      return std::tie(key.neighbors, key.forward, key.owner.cell);
    });
    for (auto first = at_node.begin(), last = first; first != at_node.end(); first = last) {
      while (last != at_node.end() && last->neighbors == first->neighbors) ++last;
      pair_off({first, last}, space, result);
    }
  }
  std::ranges::sort(result.open, {},
                    [](const CellSide& open) { return std::pair(open.cell, open.side); });
  return result;
}

std::vector<Facet> open_facets(const MemberView& mesh, const Space& space,
                               const CoincidentNodes& coincident) {
  std::vector<Facet> facets;
  for (const auto [index, side] : match_sides(mesh, space, coincident).open) {
    const Cell cell(mesh, space, index);
    for (const CornerSet& piece : cell.split_side(cell.side(side))) {
      if (piece.count == 0 || has_collapsed(cell, coincident, piece)) continue;
      facets.push_back(facet_of(cell, space, coincident, piece));
      facets.back().cell = index;
    }
  }
  return facets;
}

}  // namespace ammenkf::detail
