#include "out_of_core/stored_subdomains.hpp"

#include <algorithm>
#include <map>
#include <utility>

#include "mesh/member.hpp"
#include "support/rows.hpp"

namespace ammenkf::detail {
namespace {

/// The smaller a region is, the less of a distant boundary can be the nearest to it, and so the
/// smaller the excerpts are. But every region costs a search in every member.
constexpr std::size_t kRegionsPerGroup = 32;

}  // namespace

std::vector<TileRegion> regions_of_member(const Ensemble& ensemble, std::size_t member,
                                          const OnEach<TiledPoints>& points,
                                          std::span<const std::size_t> group_starts,
                                          PointDensity density) {
  const Space& space = ensemble.space;
  const MemberView& mesh = ensemble.members[member];
  const std::vector<double> side_offsets =
      points.nodes.indices.empty() ? std::vector<double>() : ensemble.side_offsets(mesh);
  const auto include = [&](On on, std::uint32_t index, BoundingBox& box) {
    Coordinates point{};
    write_points(mesh, space, on, {&index, 1}, point.data());
    box.include(point);
    if (on == On::cells || side_offsets.empty()) return;
    point = point + coordinates_at(side_offsets, mesh.dimension, index);
    box.include(space.is_sphere() ? space.inside(point) : point);
  };

  const std::vector<std::size_t> starts =
      split_into_runs(group_starts.back(), kRegionsPerGroup * group_starts.size());
  std::vector<TileRegion> regions;
  for (std::size_t k = 0; k + 1 < starts.size(); ++k) {
    for (const On on : kNodesAndCells) {
      for (const std::uint32_t index : points[on].in(starts[k], starts[k + 1])) {
        if (density == PointDensity::scattered || regions.empty() ||
            regions.back().first_tile != starts[k])
          regions.push_back({starts[k], {}});
        include(on, index, regions.back().box);
      }
    }
  }
  return regions;
}

std::vector<TileRegion> merge_regions(std::span<const std::vector<TileRegion>> by_member,
                                      PointDensity density) {
  std::multimap<std::size_t, BoundingBox> by_tile;
  for (const std::vector<TileRegion>& regions : by_member) {
    for (const auto& [tile, box] : regions) {
      const auto known = density == PointDensity::dense ? by_tile.find(tile) : by_tile.end();
      (known == by_tile.end() ? by_tile.emplace(tile, box) : known)->second.include(box);
    }
  }
  std::vector<TileRegion> merged;
  for (const auto& [tile, box] : by_tile) merged.push_back({tile, box});
  return merged;
}

StoredSubdomain cut_subdomain(const Subdomain& whole, ExcerptCutter& cutter,
                              std::span<const TileRegion> regions, std::size_t first,
                              std::size_t end) {
  for (auto region = std::ranges::lower_bound(regions, first, {}, &TileRegion::first_tile);
       region != regions.end() && region->first_tile < end; ++region)
    cutter.include(region->box);
  for (const On on : kNodesAndCells) cutter.include(on, (*whole.points)[on].in(first, end));
  StoredSubdomain stored{.excerpt = cutter.cut()};

  for (const On on : kNodesAndCells) {
    const TiledPoints& points = (*whole.points)[on];
    for (const std::uint32_t index : points.in(first, end))
      stored.points[on].indices.push_back(cutter.local_index(on, index));
    for (std::size_t tile = first; tile <= end; ++tile)
      stored.points[on].starts.push_back(points.starts[tile] - points.starts[first]);
  }
  const auto at_included_nodes = [&](std::span<const double> values) {
    return select_rows(values, values.size() / whole.member->node_count(), cutter.nodes());
  };
  stored.position = at_included_nodes(whole.member->position);
  stored.side_offsets = at_included_nodes(whole.side_offsets);
  const auto those_included = [&](const Indices& nodes) {
    Indices local;
    for (const std::uint32_t node : nodes) {
      if (std::ranges::binary_search(cutter.nodes(), node))
        local.push_back(cutter.local_index(On::nodes, node));
    }
    return local;
  };
  stored.unused_on_mesh = those_included(whole.unused_on_mesh);
  stored.on_seam = those_included(whole.on_seam);
  return stored;
}

Subdomain open_subdomain(const Ensemble& ensemble, StoredSubdomain stored) {
  Subdomain subdomain{.side_offsets = std::move(stored.side_offsets),
                      .unused_on_mesh = std::move(stored.unused_on_mesh),
                      .on_seam = std::move(stored.on_seam)};
  const Shared<StoredSubdomain> owner = share(std::move(stored));
  subdomain.member = keep_alive(owner, MemberState{owner->excerpt.member, owner->position});
  subdomain.points = {owner, &owner->points};
  subdomain.sampler = ensemble.kind().geometry.excerpt_sampler(
      *subdomain.member, ensemble.space, ensemble.interpolation, owner->excerpt.whole);
  return subdomain;
}

}  // namespace ammenkf::detail
