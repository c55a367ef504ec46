#include "schemes/pointwise.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <tuple>
#include <utility>

#include "mesh/member.hpp"
#include "search/tiling.hpp"
#include "support/buckets.hpp"
#include "support/parallel.hpp"

namespace ammenkf::detail {
namespace {

/// A tile has about this many values of all members, within the limits on its points. Larger tiles
/// have less edge, where work is done twice, and smaller ones stay in the cache.
constexpr std::size_t kTileValues = 1'500'000;
constexpr std::size_t kFewestTilePoints = 4'000;
constexpr std::size_t kMostTilePoints = 32'000;
constexpr std::size_t kSamplesPerTile = 200;

std::vector<std::uint32_t> all_on_mesh(const Ensemble& ensemble, std::size_t member, On on) {
  std::vector<std::uint32_t> all(count_of(ensemble[member], on));
  std::iota(all.begin(), all.end(), 0U);
  if (const auto& off = ensemble.unused(member).off_mesh; on == On::nodes && !off.empty())
    std::erase_if(all, [&](std::uint32_t node) { return std::ranges::binary_search(off, node); });
  return all;
}

}  // namespace

Pointwise::Pointwise(const Ensemble& ensemble, const OnEach<Layout>& layouts)
    : Pointwise(
          ensemble, layouts, [&](std::size_t i, On on) { return all_on_mesh(ensemble, i, on); },
          true) {}

Pointwise::Pointwise(const Ensemble& ensemble, OnEach<Layout> layouts, const Selection& selection,
                     bool summarized)
    : ensemble_(ensemble),
      layouts_(std::move(layouts)),
      summarized_(summarized),
      points_(ensemble.size()),
      samplers_(ensemble.size()),
      leans_(ensemble.size()) {
  parallel_for(ensemble.size(), ensemble.execution, [&](std::size_t i) {
    for (const On on : kNodesAndCells) {
      if (layouts_[on].width > 0) points_[i][on].indices = selection(i, on);
    }
  });
  cut();
}

void Pointwise::cut() {
  const std::size_t dimension = ensemble_.dimension();
  std::size_t points = 0;
  std::size_t values = 0;
  for (const OnEach<Points>& own : points_) {
    for (const On on : kNodesAndCells) {
      points += own[on].indices.size();
      values += own[on].indices.size() * layouts_[on].width * ensemble_.size();
    }
  }
  if (points == 0) return;
  tiles_ =
      1 + std::clamp(values / kTileValues, points / kMostTilePoints, points / kFewestTilePoints);

  // Multiples of the golden ratio pick points evenly, and are in step with no numbering of a mesh.
  std::vector<Coordinates> sample;
  for (std::size_t i = 0; i < ensemble_.size(); ++i) {
    for (const On on : kNodesAndCells) {
      const std::vector<std::uint32_t>& indices = points_[i][on].indices;
      const std::size_t share = (indices.size() * kSamplesPerTile * tiles_ + points - 1) / points;
      for (std::size_t k = 0; k < share; ++k) {
        const double turns = 0.6180339887498949 * static_cast<double>(sample.size());
        const double at = (turns - std::floor(turns)) * static_cast<double>(indices.size() - 1);
        write_points(ensemble_[i], ensemble_.space, on, {&indices[static_cast<std::size_t>(at)], 1},
                     sample.emplace_back().data());
      }
    }
  }
  const Tiling tiling(std::move(sample), tiles_);

  parallel_for(ensemble_.size(), ensemble_.execution, [&](std::size_t i) {
    samplers_[i] = ensemble_.sampler(i);
    if (!points_[i].nodes.indices.empty()) leans_[i] = ensemble_.leans(ensemble_[i]);
    for (const On on : kNodesAndCells) {
      Points& own = points_[i][on];
      Scratch places(own.indices.size() * dimension);
      write_points(ensemble_[i], ensemble_.space, on, own.indices, places.data());
      Buckets tiles(tiling.tiles_of(places, dimension), tiles_);
      for (std::uint32_t& item : tiles.order) item = own.indices[item];
      own.indices = std::move(tiles.order);
      own.starts = std::move(tiles.starts);
      own.increments.resize(own.indices.size() * layouts_[on].width);
    }
  });
}

Tile Pointwise::gather(std::size_t tile) const {
  Tile batches;
  for (const On on : kNodesAndCells) {
    if (Batch batch = gather(tile, on); batch.points > 0) batches.push_back(std::move(batch));
  }
  return batches;
}

Batch Pointwise::gather(std::size_t tile, On on) const {
  const std::size_t dimension = ensemble_.dimension();
  Batch batch{.layout = &layouts_[on]};
  for (const OnEach<Points>& own : points_) batch.points += own[on].in(tile).size();
  if (batch.points == 0) return batch;
  batch.summarized = summarized_ ? batch.points : 0;

  Scratch places(batch.points * dimension);
  std::vector<std::pair<std::uint32_t, std::uint32_t>> origins;
  origins.reserve(batch.points);
  for (std::uint32_t i = 0; i < ensemble_.size(); ++i) {
    const Points& own = points_[i][on];
    write_points(ensemble_[i], ensemble_.space, on, own.in(tile),
                 places.data() + origins.size() * dimension);
    for (std::uint32_t k = own.starts[tile]; k < own.starts[tile + 1]; ++k)
      origins.emplace_back(i, k);
  }
  const PointGrid grid(places, dimension);
  batch.locations.resize(places.size());
  batch.owners.resize(batch.points);
  batch.indices.resize(batch.points);
  for (std::size_t k = 0; k < batch.points; ++k) {
    std::tie(batch.owners[k], batch.indices[k]) = origins[grid.order()[k]];
    for (std::size_t axis = 0; axis < dimension; ++axis)
      batch.locations[k * dimension + axis] = grid.along(axis)[k];
  }

  const std::size_t row = layouts_[on].width * batch.points;
  batch.values.resize(ensemble_.size() * row);
  for (std::size_t j = 0; j < ensemble_.size(); ++j) {
    poll();
    const std::vector<Extended> columns = ensemble_.extended(j, layouts_[on]);
    batch.uncovered += samplers_[j]->extend(grid, columns, on, &batch.values[j * row]).size();
  }
  if (on == On::nodes) take_sides(batch);
  if (ensemble_.in_label_space() || !ensemble_.kind().is_conforming()) use_own_values(batch);
  if (ensemble_.in_label_space()) move_to_mean(grid, batch);
  return batch;
}

// A repeated node meets the other members' values on its own side of any jump.
void Pointwise::take_sides(Batch& batch) const {
  if (std::ranges::all_of(leans_, [](const auto& leans) { return leans.empty(); })) return;
  const std::size_t dimension = ensemble_.dimension();
  std::vector<std::size_t> leaning;
  std::vector<double> points;
  std::vector<double> leans;
  for (std::size_t k = 0; k < batch.points; ++k) {
    const std::vector<double>& own = leans_[batch.owners[k]];
    const std::size_t node = points_[batch.owners[k]].nodes.indices[batch.indices[k]];
    if (own.empty() || coordinates_at(own, dimension, node) == Coordinates{}) continue;
    leaning.push_back(k);
    for (std::size_t axis = 0; axis < dimension; ++axis) {
      points.push_back(batch.locations[k * dimension + axis]);
      leans.push_back(own[node * dimension + axis]);
    }
  }
  const std::size_t width = batch.layout->width;
  std::vector<double> values(width * leaning.size());
  for (std::size_t j = 0; j < ensemble_.size(); ++j) {
    samplers_[j]->extend(points, ensemble_.extended(j, *batch.layout), On::nodes, values.data(),
                         leans);
    for (std::size_t k = 0; k < values.size(); ++k)
      batch.values[(j * width + k / leaning.size()) * batch.points + leaning[k % leaning.size()]] =
          values[k];
  }
}

// A mesh may have several values at a point: at a jump, and where its labels fold.
void Pointwise::use_own_values(Batch& batch) const {
  const Layout& layout = *batch.layout;
  std::vector<std::vector<Column>> columns;
  for (const MemberView& member : ensemble_.members()) columns.push_back(layout.columns_of(member));
  for (std::size_t k = 0; k < batch.points; ++k) {
    const std::size_t owner = batch.owners[k];
    const std::uint32_t index = points_[owner][layout.on].indices[batch.indices[k]];
    if (layout.on == On::nodes &&
        std::ranges::binary_search(ensemble_.unused(owner).on_mesh, index))
      continue;
    for (std::size_t c = 0; c < layout.width; ++c)
      batch.values[(owner * layout.width + c) * batch.points + k] = columns[owner][c][index];
  }
}

// A label is localized where the ensemble has it on average.
void Pointwise::move_to_mean(const PointGrid& grid, Batch& batch) const {
  const std::size_t dimension = ensemble_.placed_dimension();
  if (dimension != ensemble_.dimension()) batch.locations.assign(batch.points * dimension, 0.0);
  const Layout displacement = Layout().with_position(dimension);
  std::vector<double> total(batch.locations.size());
  Scratch sampled(batch.layout->on == On::cells ? total.size() : 0);
  for (std::size_t j = 0; j < ensemble_.size(); ++j) {
    const double* own = sampled.data();
    if (batch.layout->on == On::cells) {
      samplers_[j]->extend(grid, ensemble_.extended(j, displacement), On::nodes, sampled.data());
    } else {
      own = &batch.values[((j + 1) * batch.layout->width - dimension) * batch.points];
    }
    for (std::size_t k = 0; k < total.size(); ++k) total[k] += own[k];
  }
  const auto members = static_cast<double>(ensemble_.size());
  for (std::size_t axis = 0; axis < dimension; ++axis) {
    for (std::size_t k = 0; k < batch.points; ++k)
      batch.locations[k * dimension + axis] += total[axis * batch.points + k] / members;
  }
}

void Pointwise::store(std::size_t /*tile*/, const Batch& batch, std::span<const double> update) {
  const std::size_t width = batch.layout->width;
  for (std::size_t k = 0; k < batch.points; ++k) {
    double* increments =
        &points_[batch.owners[k]][batch.layout->on].increments[batch.indices[k] * width];
    for (std::size_t c = 0; c < width; ++c) increments[c] = update[c * batch.points + k];
  }
}

OnEach<std::vector<double>> Pointwise::take(std::size_t member) {
  // All at once, which leaves room in one piece for the new members.
  std::call_once(finished_, [&] {
    samplers_.clear();
    leans_.clear();
  });
  OnEach<std::vector<double>> numbers;
  for (const On on : kNodesAndCells) {
    const Points own = std::move(points_[member][on]);
    const std::size_t width = layouts_[on].width;
    const std::size_t count = count_of(ensemble_[member], on);
    numbers[on].assign(width * count, std::nan(""));
    for (std::size_t c = 0; c < width; ++c) {
      for (std::size_t k = 0; k < own.indices.size(); ++k)
        numbers[on][c * count + own.indices[k]] = own.increments[k * width + c];
    }
  }
  return numbers;
}

}  // namespace ammenkf::detail
