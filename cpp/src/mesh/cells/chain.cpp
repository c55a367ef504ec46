#include "mesh/cells/chain.hpp"

#include "mesh/cells/checks.hpp"
#include "mesh/mask.hpp"
#include "support/array_view.hpp"
#include "support/check.hpp"

namespace ammenkf::detail {

Chain::Chain(const MemberView& mesh, const CoincidentNodes& coincident, std::string_view who) {
  constexpr std::uint32_t kNoCell = std::numeric_limits<std::uint32_t>::max();
  const std::size_t cell_count = mesh.cell_count();
  const auto segments = shaped(mesh.cells, cell_count, 2);
  const auto ends_of = [&](std::uint32_t cell) {
    std::array<std::uint32_t, 2> ends{};
    for (std::size_t k = 0; k < ends.size(); ++k) {
      const auto node = static_cast<std::uint32_t>(segments(cell, k));
      ends[k] = coincident.empty() ? node : coincident[node];
    }
    return ends;
  };

  std::vector<std::array<std::uint32_t, 2>> cells_at(mesh.node_count(), {kNoCell, kNoCell});
  for (std::uint32_t cell = 0; cell < cell_count; ++cell) {
    for (const std::uint32_t node : ends_of(cell)) {
      auto& [first, second] = cells_at[node];
      if (second != kNoCell) {
        refuse(who, ": ", describe_cell(mesh, cell), " is the third at node ", node,
               ", but a curve must not branch or touch itself");
      }
      (first == kNoCell ? first : second) = cell;
    }
  }

  // The walk starts at a loose end, or on a closed chain at the first node of the first cell.
  const auto loose_end = std::ranges::find_if(
      cells_at, [](const auto& pair) { return pair[0] != kNoCell && pair[1] == kNoCell; });
  nodes.push_back(loose_end == cells_at.end()
                      ? ends_of(0)[0]
                      : static_cast<std::uint32_t>(loose_end - cells_at.begin()));
  for (std::uint32_t cell = cells_at[nodes[0]][0]; cell != kNoCell;) {
    cells.push_back(cell);
    const auto [from, to] = ends_of(cell);
    const std::uint32_t next = from == nodes.back() ? to : from;
    if (next == nodes.front()) break;
    nodes.push_back(next);
    cell = cells_at[next][cells_at[next][0] == cell ? 1 : 0];
  }
  if (cells.size() == cell_count) return;

  Mask visited(cell_count);
  for (const std::uint32_t cell : cells) visited[cell] = 1;
  const auto missed = static_cast<std::size_t>(std::ranges::find(visited, 0) - visited.begin());
  refuse(who, ": the cells must form one connected line, but ", describe_cell(mesh, missed),
         " is not joined to cell ", cells.front());
}

void Chain::reverse() {
  std::reverse(nodes.begin() + (closed() ? 1 : 0), nodes.end());
  std::ranges::reverse(cells);
}

std::vector<Coordinates> Chain::path(std::span<const double> coordinates,
                                     const Space& space) const {
  std::vector<Coordinates> points;
  for (std::size_t k = 0; k <= cells.size(); ++k) {
    const Coordinates point =
        coordinates_at(coordinates, space.dimension(), nodes[k % nodes.size()]);
    points.push_back(k > 0 && space.wraps() ? points.back() + space.offset(points.back(), point)
                                            : point);
  }
  return points;
}

std::vector<double> lengths_along(std::span<const Coordinates> path) {
  std::vector<double> lengths(path.size());
  for (std::size_t k = 1; k < path.size(); ++k)
    lengths[k] = lengths[k - 1] + norm(path[k] - path[k - 1]);
  return lengths;
}

BoundingBox box_of_path(std::span<const Coordinates> path) {
  BoundingBox box;
  for (const Coordinates& point : path) box.include(point);
  return box;
}

}  // namespace ammenkf::detail
