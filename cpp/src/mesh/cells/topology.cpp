#include "mesh/cells/topology.hpp"

#include <numeric>

#include "mesh/kind.hpp"
#include "search/index.hpp"
#include "support/buckets.hpp"
#include "support/parallel.hpp"

namespace ammenkf::detail {
namespace {

/// A side, known by its lowest node and the two beside that.
struct Side {
  std::uint64_t others;
  bool forward;  ///< which way it runs, as seen from outside its cell
  Sides::Open owner;
};

/// Returns its lowest node.
std::uint32_t identify(const Cell& cell, const CoincidentNodes& twins, const Part& part,
                       Side& side) {
  std::array<std::uint32_t, 4> nodes{};
  std::size_t lowest = 0;
  for (std::size_t k = 0; k < part.count; ++k) {
    nodes[k] = twins[cell.nodes()[part.at[k]]];
    if (nodes[k] < nodes[lowest]) lowest = k;
  }
  const std::uint32_t next = nodes[lowest + 1 < part.count ? lowest + 1 : 0];
  const std::uint32_t last = nodes[(lowest > 0 ? lowest : part.count) - 1];
  side.others = std::uint64_t{std::min(next, last)} << 32U | std::max(next, last);
  side.forward = part.count > 2 ? next < last : (part.count == 2 ? lowest : part.at[0]) == 0;
  return nodes[lowest];
}

/// Whether a side has shrunk to fewer dimensions, as beside a layer that thins out.
bool has_collapsed(const Cell& cell, const CoincidentNodes& twins, const Part& part) {
  for (std::size_t k = 0, last = part.count - 1U; part.count > 1 && k < part.count; last = k++) {
    if (twins[cell.nodes()[part.at[k]]] == twins[cell.nodes()[part.at[last]]]) return true;
  }
  return false;
}

/// For the sides that are the same. Around a short period, different sides may share their nodes.
void pair_off(std::span<const Side> same, bool may_repeat, Sides& result) {
  const auto forward = static_cast<std::size_t>(std::ranges::count(same, true, &Side::forward));
  const std::size_t pairs = std::min(forward, same.size() - forward);
  const auto most =
      2 * forward > same.size() ? same.last(forward) : same.first(same.size() - forward);
  for (const Side& side : most.subspan(pairs)) result.open.push_back(side.owner);
  if (most.size() > 1 + (may_repeat ? pairs : 0) && result.fold_count++ == 0)
    result.fold = {most[0].owner.cell, most[1].owner.cell};
}

Facet facet_of(const Cell& cell, const Space& space, const CoincidentNodes& twins,
               const Part& part) {
  Facet facet{.count = part.count};
  for (std::size_t k = 0; k < part.count; ++k) {
    facet.corners.at(k) = cell.global(cell.corners()[part.at[k]]);
    facet.nodes.at(k) = twins[cell.nodes()[part.at[k]]];
  }
  const auto edge = [&](std::size_t k) {
    return cell.corners()[part.at[k]] - cell.corners()[part.at[0]];
  };
  Coordinates outward{part.at[0] == 0 ? -1.0 : 1.0};
  if (part.count == 3) outward = cross(edge(1), edge(2));
  if (part.count == 2) {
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

CoincidentNodes coincident_nodes(const MemberView& mesh, const Space& space) {
  CoincidentNodes twins(mesh.node_count());
  std::iota(twins.begin(), twins.end(), 0U);
  const Mask used = kind_of(mesh).geometry.used_nodes(mesh);
  std::vector<std::uint32_t> nodes;
  std::vector<double> points;
  for (const std::uint32_t node : twins) {
    if (used[node] == 0) continue;
    nodes.push_back(node);
    for (std::size_t axis = 0; axis < mesh.dimension; ++axis)
      points.push_back(mesh.nodes[node * mesh.dimension + axis]);
  }
  const double slack = box_of(points, mesh.dimension).slack();
  const PointIndex index(points, space);
  std::vector<std::uint32_t> near;
  for (const std::uint32_t k : index.order()) {
    const Coordinates point = coordinates_at(points, mesh.dimension, k);
    index.all_near(point, slack, near);
    for (const std::uint32_t other : near) {
      if (nodes[other] < twins[nodes[k]] &&
          norm(space.offset(point, coordinates_at(points, mesh.dimension, other))) <= slack)
        twins[nodes[k]] = nodes[other];
    }
  }
  for (std::uint32_t& first : twins) first = twins[first];
  return twins;
}

Sides match_sides(const MemberView& mesh, const Space& space, const CoincidentNodes& twins) {
  Sides result;
  std::vector<Side> sides;
  std::vector<std::uint32_t> lowest;
  sides.reserve(mesh.cells.size());
  lowest.reserve(mesh.cells.size());
  for (std::uint32_t index = 0, cells = static_cast<std::uint32_t>(mesh.cell_count());
       index < cells; ++index) {
    if (index % 65536 == 0) poll();
    const Cell cell(mesh, space, index);
    const double size = cell.size();
    for (std::uint32_t k = 0; size != 0.0 && k < cell.side_count(); ++k) {
      const Part part = cell.side(k);
      if (has_collapsed(cell, twins, part)) {
        result.open.push_back({index, k});
        continue;
      }
      Side& side = sides.emplace_back(Side{.owner = {index, k}});
      lowest.push_back(identify(cell, twins, part, side));
      side.forward = side.forward == (size > 0.0);
    }
  }
  const Buckets by_node(lowest, mesh.node_count());
  std::vector<Side> here;
  for (std::size_t node = 0; node < mesh.node_count(); ++node) {
    here.clear();
    for (std::size_t k = by_node.starts[node]; k < by_node.starts[node + 1]; ++k)
      here.push_back(sides[by_node.order[k]]);
    std::ranges::sort(here, {},
                      [](const Side& s) { return std::tie(s.others, s.forward, s.owner.cell); });
    for (auto first = here.begin(), last = first; first != here.end(); first = last) {
      while (last != here.end() && last->others == first->others) ++last;
      pair_off({first, last}, space.wraps(), result);
    }
  }
  std::ranges::sort(result.open, {},
                    [](const Sides::Open& o) { return std::pair(o.cell, o.side); });
  return result;
}

std::vector<Facet> open_facets(const MemberView& mesh, const Space& space,
                               const CoincidentNodes& twins) {
  std::vector<Facet> facets;
  for (const auto [index, side] : match_sides(mesh, space, twins).open) {
    const Cell cell(mesh, space, index);
    for (const Part& half : cell.halves(cell.side(side))) {
      if (half.count == 0 || has_collapsed(cell, twins, half)) continue;
      facets.push_back(facet_of(cell, space, twins, half));
      facets.back().cell = index;
    }
  }
  return facets;
}

}  // namespace ammenkf::detail
