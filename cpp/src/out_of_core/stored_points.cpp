#include "out_of_core/stored_points.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "support/array_view.hpp"
#include "transfer/pointwise_tiles.hpp"

namespace ammenkf::detail {
namespace {

using SelectedPoints = BlobStore<OnEach<Indices>>;

Tiling find_tiling(Stages& stages, const Ensemble& ensemble, const SelectedPoints& selected,
                   const TilingPlan& plan) {
  const BlobStore<std::vector<Coordinates>> samples(stages, "samples of points", ensemble.size());
  stages.each("sampling points", ensemble.size(), ensemble.execution, [&](std::size_t i) {
    samples.put(i, sample_points(ensemble, i, *selected.get(i), plan));
  });
  std::vector<Coordinates> sample(plan.sample_starts.back());
  for (std::size_t i = 0; i < ensemble.size(); ++i)
    std::ranges::copy(samples.take(i), sample.data() + plan.sample_starts[i]);
  return {std::move(sample), plan.tiles};
}

/// In memory, the tiles use the whole members.
void share_members(Stages& stages, const Ensemble& ensemble, const SelectedPoints& selected,
                   const Tiling& tiling, TiledMembers& members) {
  members.whole.resize(ensemble.size());
  stages.each("sorting points", ensemble.size(), ensemble.execution, [&](std::size_t i) {
    members.points.put(i, sort_into_tiles(ensemble, i, selected.take(i), tiling));
    members.whole[i] = whole_member(ensemble, i, members.points.get(i));
  });
}

MemberView with_transferred_fields(MemberView member, const Transfers& transfers) {
  for (const On on : kNodesAndCells) {
    std::erase_if(fields_on(on, member), [&](const FieldView& field) {
      return std::ranges::count(transfers[on]->layout().fields, field.name, &Slot::name) == 0;
    });
  }
  return member;
}

/// On disk, each group of tiles gets an excerpt of each member.
void store_excerpts(Stages& stages, const Ensemble& ensemble, const Transfers& transfers,
                    const SelectedPoints& selected, const Tiling& tiling, PointDensity density,
                    const TiledMembers& members) {
  const std::vector<std::size_t> groups = groups_on_disk(tiling.size(), ensemble.size());
  const auto sort_points = [&](std::size_t i) {
    OnEach<TiledPoints> points = sort_into_tiles(ensemble, i, selected.take(i), tiling);
    std::vector<TileRegion> regions = regions_of_member(ensemble, i, points, groups, density);
    members.points.put(i, std::move(points));
    return regions;
  };
  const std::vector<TileRegion> regions = stages.once("the regions of the tiles", [&] {
    return merge_regions(
        stages.each("sorting points", ensemble.size(), ensemble.execution, sort_points), density);
  });
  stages.each("cutting into tiles", ensemble.size(), ensemble.execution, [&](std::size_t i) {
    const Subdomain whole = whole_member(ensemble, i, members.points.get(i));
    const MemberView member = with_transferred_fields(*whole.member, transfers);
    ExcerptCutter cutter(member, *whole.sampler);
    members.excerpts.put(i, groups.size() - 1, [&](std::size_t group) {
      poll();
      return cut_subdomain(whole, cutter, regions, groups[group], groups[group + 1]);
    });
  });
}

}  // namespace

std::unique_ptr<StoredPoints> cut_into_tiles(Stages& stages, const Ensemble& ensemble,
                                             const Transfers& transfers,
                                             const SelectedPoints& selected,
                                             std::span<const OnEach<std::size_t>> counts) {
  TiledMembers members{.points = {stages, "points by tile", ensemble.size()},
                       .excerpts = {stages, "excerpts of members", ensemble.size()}};
  const auto cut = [&] {
    const TilingPlan plan =
        plan_tiling(counts, {transfers.nodes->layout().width, transfers.cells->layout().width});
    const Tiling tiling =
        stages.once("the tiling", [&] { return find_tiling(stages, ensemble, selected, plan); });
    if (stages.in_memory()) {
      share_members(stages, ensemble, selected, tiling, members);
    } else {
      const bool few = plan.points < ensemble.metadata.front().count.nodes;
      store_excerpts(stages, ensemble, transfers, selected, tiling,
                     few ? PointDensity::scattered : PointDensity::dense, members);
    }
    return tiling.size();
  };
  const bool any_points = std::ranges::any_of(
      counts, [](const OnEach<std::size_t>& count) { return count.nodes + count.cells > 0; });
  const std::size_t tiles = any_points ? stages.once("the number of tiles", cut) : 0;
  return std::make_unique<StoredPoints>(stages, ensemble, transfers, tiles, std::move(members));
}

StoredPoints::StoredPoints(Stages& stages, const Ensemble& ensemble, const Transfers& transfers,
                           std::size_t tiles, TiledMembers members)
    : TiledPart(tile_groups(stages, tiles, ensemble.size())),
      ensemble_(ensemble),
      transfers_(transfers),
      members_(std::move(members)),
      increments_(stages, "pointwise increments", group_count()) {}

void StoredPoints::with_group_loaded(std::size_t group, Callback<void(TileGroup&)> update) {
  std::vector<Subdomain> subdomains = std::exchange(members_.whole, {});
  if (subdomains.empty()) {
    subdomains.resize(ensemble_.size());
    parallel_for(subdomains.size(), ensemble_.execution, [&](std::size_t i) {
      subdomains[i] = open_subdomain(ensemble_, members_.excerpts.take(i, group));
    });
  }
  PointwiseTiles tiles(ensemble_, transfers_, std::move(subdomains));
  update(tiles);
  increments_.put(group, ensemble_.size(), [&](std::size_t i) { return tiles.take_increments(i); });
}

OnEach<Scratch> StoredPoints::take_increments(std::size_t member) const {
  const OnEach<std::size_t>& count = ensemble_.metadata[member].count;
  OnEach<Scratch> increments;
  for (const On on : kNodesAndCells)
    increments[on].assign(transfers_[on]->layout().width * count[on], std::nan(""));
  const OnEach<TiledPoints> points = members_.points.take(member);
  for (std::size_t group = 0; group < group_count(); ++group) {
    const OnEach<Scratch> of_group = increments_.take(group, member);
    for (const On on : kNodesAndCells) {
      const auto indices = points[on].in(first_tile(group), first_tile(group + 1));
      const std::size_t width = transfers_[on]->layout().width;
      const auto from = shaped(of_group[on], indices.size(), width);
      const auto to = shaped(increments[on], width, count[on]);
      for (std::size_t c = 0; c < width; ++c) {
        for (std::size_t k = 0; k < indices.size(); ++k) to(c, indices[k]) = from(k, c);
      }
    }
  }
  return increments;
}

}  // namespace ammenkf::detail
