#include "schemes/pointwise.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <tuple>
#include <utility>

#include "mesh/member.hpp"
#include "support/parallel.hpp"

namespace ammenkf::detail {
namespace {

OnEach<std::vector<std::uint32_t>> all_on_mesh(const Ensemble& ensemble,
                                               const OnEach<Layout>& layouts, std::size_t member) {
  OnEach<std::vector<std::uint32_t>> all;
  for (const On on : kNodesAndCells) {
    all[on].resize(layouts[on].width > 0 ? ensemble.form(member).count(on) : 0);
    std::iota(all[on].begin(), all[on].end(), 0U);
  }
  if (const auto& off = ensemble.unused(member).off_mesh; !off.empty())
    std::erase_if(all.nodes,
                  [&](std::uint32_t node) { return std::ranges::binary_search(off, node); });
  return all;
}

}  // namespace

Pointwise::Pointwise(const Ensemble& ensemble, const OnEach<Layout>& layouts)
    : Pointwise(
          ensemble, layouts, [&](std::size_t i) { return all_on_mesh(ensemble, layouts, i); },
          true) {}

Pointwise::Pointwise(const Ensemble& ensemble, OnEach<Layout> layouts,
                     const Portions::Selection& selection, bool summarized)
    : ensemble_(ensemble),
      layouts_(std::move(layouts)),
      summarized_(summarized),
      portions_(ensemble, layouts_, selection),
      updates_(*ensemble.stages, portions_.runs().size()) {}

void Pointwise::open(std::size_t run) {
  first_tile_ = portions_.runs()[run];
  open_.resize(ensemble_.size());
  increments_.resize(ensemble_.size());
  parallel_for(open_.size(), ensemble_.execution, [&](std::size_t i) {
    open_[i] = portions_.take(i, run);
    for (const On on : kNodesAndCells)
      increments_[i][on].resize((*open_[i].points)[on].indices.size() * layouts_[on].width);
  });
}

void Pointwise::close(std::size_t run) {
  open_.clear();
  updates_.put(run, increments_.size(), [&](std::size_t i) { return std::move(increments_[i]); });
}

std::uint32_t Pointwise::index_of(const Batch& batch, std::size_t point) const {
  return (*open_[batch.owners[point]].points)[batch.layout->on].indices[batch.indices[point]];
}

Tile Pointwise::gather(std::size_t tile) const {
  Tile batches;
  for (const On on : kNodesAndCells) {
    if (Batch batch = gather(tile - first_tile_, on); batch.points > 0)
      batches.push_back(std::move(batch));
  }
  return batches;
}

Batch Pointwise::gather(std::size_t tile, On on) const {
  const std::size_t dimension = ensemble_.dimension();
  Batch batch{.layout = &layouts_[on]};
  for (const Portion& own : open_) batch.points += (*own.points)[on].in(tile, tile + 1).size();
  if (batch.points == 0) return batch;
  batch.summarized = summarized_ ? batch.points : 0;

  Scratch places(batch.points * dimension);
  std::vector<std::pair<std::uint32_t, std::uint32_t>> origins;
  origins.reserve(batch.points);
  for (std::uint32_t i = 0; i < ensemble_.size(); ++i) {
    const TiledPoints& own = (*open_[i].points)[on];
    write_points(*open_[i].member, ensemble_.space, on, own.in(tile, tile + 1),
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
    const std::vector<Extended> columns = extended(j, layouts_[on]);
    batch.uncovered += open_[j].sampler->extend(grid, columns, on, &batch.values[j * row]).size();
  }
  if (on == On::nodes) take_sides(batch);
  if (ensemble_.in_label_space() || !ensemble_.kind().traits.is_conforming) use_own_values(batch);
  if (ensemble_.in_label_space()) move_to_mean(grid, batch);
  return batch;
}

// A repeated node meets the other members' values on its own side of any jump.
void Pointwise::take_sides(Batch& batch) const {
  if (std::ranges::all_of(open_, [](const Portion& own) { return own.leans.empty(); })) return;
  const std::size_t dimension = ensemble_.dimension();
  std::vector<std::size_t> leaning;
  std::vector<double> points;
  std::vector<double> leans;
  for (std::size_t k = 0; k < batch.points; ++k) {
    const std::vector<double>& own = open_[batch.owners[k]].leans;
    const std::size_t node = index_of(batch, k);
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
    open_[j].sampler->extend(points, extended(j, *batch.layout), On::nodes, values.data(), leans);
    for (std::size_t k = 0; k < values.size(); ++k)
      batch.values[(j * width + k / leaning.size()) * batch.points + leaning[k % leaning.size()]] =
          values[k];
  }
}

// A mesh may have several values at a point: at a jump, and where its labels fold.
void Pointwise::use_own_values(Batch& batch) const {
  const Layout& layout = *batch.layout;
  std::vector<std::vector<Column>> columns;
  columns.reserve(open_.size());
  for (const Portion& own : open_) columns.push_back(layout.columns_of(*own.member));
  for (std::size_t k = 0; k < batch.points; ++k) {
    const std::size_t owner = batch.owners[k];
    const std::uint32_t index = index_of(batch, k);
    if (layout.on == On::nodes && std::ranges::binary_search(open_[owner].on_mesh, index)) continue;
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
      open_[j].sampler->extend(grid, extended(j, displacement), On::nodes, sampled.data());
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
    double* increments = &increments_[batch.owners[k]][batch.layout->on][batch.indices[k] * width];
    for (std::size_t c = 0; c < width; ++c) increments[c] = update[c * batch.points + k];
  }
}

OnEach<Scratch> Pointwise::take(std::size_t member) {
  const Form& form = ensemble_.form(member);
  OnEach<Scratch> numbers;
  for (const On on : kNodesAndCells)
    numbers[on].assign(layouts_[on].width * form.count(on), std::nan(""));
  if (count() == 0) return numbers;
  const OnEach<TiledPoints> points = portions_.take_points(member);
  const std::span<const std::size_t> runs = portions_.runs();
  for (std::size_t run = 0; run + 1 < runs.size(); ++run) {
    const OnEach<Scratch> increments = updates_.take(run, member);
    for (const On on : kNodesAndCells) {
      const std::span<const std::uint32_t> indices = points[on].in(runs[run], runs[run + 1]);
      const std::size_t width = layouts_[on].width;
      for (std::size_t c = 0; c < width; ++c) {
        double* column = &numbers[on][c * form.count(on)];
        for (std::size_t k = 0; k < indices.size(); ++k)
          column[indices[k]] = increments[on][k * width + c];
      }
    }
  }
  return numbers;
}

}  // namespace ammenkf::detail
