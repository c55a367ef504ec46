#include "schemes/portions.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "mesh/member.hpp"
#include "support/buckets.hpp"

namespace ammenkf::detail {
namespace {

/// A tile has about this many values of all members, within the limits on its points. Larger tiles
/// have less edge, where work is done twice, and smaller ones stay in the cache.
constexpr std::size_t kTileValues = 1'500'000;
constexpr std::size_t kFewestTilePoints = 4'000;
constexpr std::size_t kMostTilePoints = 32'000;

/// The tiles are cut by a sample of the points.
constexpr std::size_t kMostSamples = 2'100'000;
constexpr std::size_t kFewestSamplesPerTile = 12;
constexpr std::size_t kMostSamplesPerTile = 200;

/// The smaller the regions, the less of a far boundary may be the nearest to one.
constexpr std::size_t kRegionsPerRun = 32;

std::size_t total_of(std::span<const OnEach<std::size_t>> counts, On on) {
  std::size_t total = 0;
  for (const OnEach<std::size_t>& own : counts) total += own[on];
  return total;
}

}  // namespace

Portions::Portions(const Ensemble& ensemble, const OnEach<Layout>& layouts,
                   const Selection& selection)
    : ensemble_(ensemble),
      layouts_(layouts),
      points_(*ensemble.stages, ensemble.size()),
      excerpts_(*ensemble.stages, ensemble.size()),
      whole_(ensemble.size()) {
  runs_ = ensemble.runs(ensemble.stages->once([&] { return cut(selection); }));
}

std::size_t Portions::cut(const Selection& selection) {
  Stages& stages = *ensemble_.stages;
  Selected selected(stages, ensemble_.size());
  const Counts counts = ensemble_.each("choosing points", [&](std::size_t i) {
    OnEach<std::vector<std::uint32_t>> own = selection(i);
    const OnEach<std::size_t> sizes{own.nodes.size(), own.cells.size()};
    selected.put(i, std::move(own));
    return sizes;
  });
  const std::size_t total = total_of(counts, On::nodes) + total_of(counts, On::cells);
  if (total == 0) return 0;
  const Tiling tiling = stages.once([&] { return tiling_for(selected, counts); });
  runs_ = ensemble_.runs(tiling.size());

  // A box around a few scattered points would hold much of every member.
  const bool sparse = total < ensemble_.form(0).nodes;
  const auto sort = [&](std::size_t i) {
    OnEach<TiledPoints> points;
    for (const OnEach<std::vector<std::uint32_t>> own = selected.take(i);
         const On on : kNodesAndCells) {
      Scratch places(own[on].size() * ensemble_.dimension());
      write_points(ensemble_[i], ensemble_.space, on, own[on], places.data());
      Buckets tiles(tiling.tiles_of(places, ensemble_.dimension()), tiling.size());
      for (std::uint32_t& item : tiles.order) item = own[on][item];
      points[on] = {std::move(tiles.order), std::move(tiles.starts)};
    }
    std::vector<Region> regions;
    if (stages.in_memory()) {
      whole_[i] = {ensemble_.members().hold(i),
                   ensemble_.sampler(i),
                   {},
                   leans_of(i, points),
                   ensemble_.unused(i).on_mesh};
    } else {
      regions = regions_of(i, points, sparse);
    }
    points_.put(i, std::move(points));
    return regions;
  };
  const std::vector<Region> regions = stages.once([&] {
    std::multimap<std::size_t, BoundingBox> by_tile;
    for (const std::vector<Region>& own : ensemble_.each("sorting points", sort)) {
      for (const auto& [tile, box] : own) {
        const auto known = sparse ? by_tile.end() : by_tile.find(tile);
        (known == by_tile.end() ? by_tile.emplace(tile, box) : known)->second.include(box);
      }
    }
    std::vector<Region> all;
    for (const auto& [tile, box] : by_tile) all.push_back({tile, box});
    return all;
  });
  if (!stages.in_memory())
    ensemble_.each("cutting into tiles", [&](std::size_t i) { store_excerpts(i, regions); });
  return tiling.size();
}

Tiling Portions::tiling_for(const Selected& selected, const Counts& counts) const {
  std::size_t points = 0;
  std::size_t values = 0;
  for (const On on : kNodesAndCells) {
    points += total_of(counts, on);
    values += total_of(counts, on) * layouts_[on].width * ensemble_.size();
  }
  const std::size_t tiles =
      1 + std::clamp(values / kTileValues, points / kMostTilePoints, points / kFewestTilePoints);
  const std::size_t wanted =
      tiles * std::clamp(kMostSamples / tiles, kFewestSamplesPerTile, kMostSamplesPerTile);
  const auto share_of = [&](std::size_t count) { return (count * wanted + points - 1) / points; };
  std::vector<std::size_t> starts{0};
  for (const auto& [nodes, cells] : counts)
    starts.push_back(starts.back() + share_of(nodes) + share_of(cells));

  // Multiples of the golden ratio pick points evenly, and are in step with no numbering of a mesh.
  Shelf<std::vector<Coordinates>> samples(*ensemble_.stages, ensemble_.size());
  ensemble_.each("sampling points", [&](std::size_t i) {
    std::vector<Coordinates> sample;
    for (const auto own = selected.get(i); const On on : kNodesAndCells) {
      const std::vector<std::uint32_t>& indices = (*own)[on];
      for (std::size_t k = 0, share = share_of(indices.size()); k < share; ++k) {
        const double turns = 0.6180339887498949 * static_cast<double>(starts[i] + sample.size());
        const double at = (turns - std::floor(turns)) * static_cast<double>(indices.size() - 1);
        write_points(ensemble_[i], ensemble_.space, on, {&indices[static_cast<std::size_t>(at)], 1},
                     sample.emplace_back().data());
      }
    }
    samples.put(i, std::move(sample));
  });
  std::vector<Coordinates> sample(starts.back());
  for (std::size_t i = 0; i < ensemble_.size(); ++i)
    std::ranges::copy(samples.take(i), sample.data() + starts[i]);
  return {std::move(sample), tiles};
}

std::vector<double> Portions::leans_of(std::size_t member,
                                       const OnEach<TiledPoints>& points) const {
  return points.nodes.indices.empty() ? std::vector<double>()
                                      : ensemble_.side_offsets(ensemble_[member]);
}

std::vector<Portions::Region> Portions::regions_of(std::size_t member,
                                                   const OnEach<TiledPoints>& points,
                                                   bool sparse) const {
  const std::size_t dimension = ensemble_.dimension();
  const std::vector<double> leans = leans_of(member, points);
  const std::vector<std::size_t> starts = runs_of(tiles(), kRegionsPerRun * runs_.size());
  std::vector<Region> regions;
  for (std::size_t k = 0; k + 1 < starts.size(); ++k) {
    for (const On on : kNodesAndCells) {
      for (const std::uint32_t index : points[on].in(starts[k], starts[k + 1])) {
        if (sparse || regions.empty() || regions.back().tile != starts[k])
          regions.push_back({starts[k], {}});
        Coordinates point{};
        write_points(ensemble_[member], ensemble_.space, on, {&index, 1}, point.data());
        regions.back().box.include(point);
        if (on == On::cells || leans.empty()) continue;
        point = point + coordinates_at(leans, dimension, index);
        regions.back().box.include(ensemble_.space.is_sphere() ? ensemble_.space.inside(point)
                                                               : point);
      }
    }
  }
  return regions;
}

void Portions::store_excerpts(std::size_t member, std::span<const Region> regions) {
  MemberView updated = ensemble_[member];
  for (const On on : kNodesAndCells) {
    std::erase_if(on == On::nodes ? updated.fields : updated.cell_fields,
                  [&](const FieldView& field) {
                    return std::ranges::count(layouts_[on].slots, field.name, &Slot::name) == 0;
                  });
  }
  const Held<Sampler> sampler = ensemble_.sampler(member);
  const Held<OnEach<TiledPoints>> points = points_.get(member);
  const std::vector<double> leans = leans_of(member, *points);
  Excerpts excerpts(updated, *sampler);
  excerpts_.put(member, runs_.size() - 1, [&](std::size_t run) {
    poll();
    const std::size_t first = runs_[run];
    const std::size_t end = runs_[run + 1];
    for (; !regions.empty() && regions.front().tile < end; regions = regions.subspan(1))
      excerpts.include(regions.front().box);
    for (const On on : kNodesAndCells) excerpts.include(on, (*points)[on].in(first, end));
    Stored stored{.excerpt = excerpts.cut()};
    for (const On on : kNodesAndCells) {
      const TiledPoints& all = (*points)[on];
      for (const std::uint32_t index : all.in(first, end))
        stored.points[on].indices.push_back(excerpts.place_of(on, index));
      for (std::size_t tile = first; tile <= end; ++tile)
        stored.points[on].starts.push_back(all.starts[tile] - all.starts[first]);
    }
    if (!leans.empty()) stored.leans = rows_of<double>(leans, updated.dimension, excerpts.nodes());
    for (const std::uint32_t node : ensemble_.unused(member).on_mesh) {
      if (std::ranges::binary_search(excerpts.nodes(), node))
        stored.on_mesh.push_back(excerpts.place_of(On::nodes, node));
    }
    return stored;
  });
}

Portion Portions::take(std::size_t member, std::size_t run) {
  if (ensemble_.stages->in_memory()) {
    whole_[member].points = points_.get(member);
    return std::move(whole_[member]);
  }
  const auto stored = std::make_shared<Stored>(excerpts_.take(member, run));
  Portion portion{.member = view_of({stored, &stored->excerpt.member}),
                  .points = {stored, &stored->points},
                  .leans = std::move(stored->leans),
                  .on_mesh = std::move(stored->on_mesh)};
  portion.sampler = ensemble_.kind().geometry.sampler_of_part(
      *portion.member, ensemble_.space, ensemble_.interpolation, stored->excerpt.whole);
  return portion;
}

}  // namespace ammenkf::detail
