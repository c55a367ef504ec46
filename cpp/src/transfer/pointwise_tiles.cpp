#include "transfer/pointwise_tiles.hpp"

#include <algorithm>
#include <tuple>
#include <utility>

#include "mesh/member.hpp"
#include "support/array_view.hpp"
#include "support/parallel.hpp"

namespace ammenkf::detail {

PointwiseTiles::PointwiseTiles(const Ensemble& ensemble, const Transfers& transfers,
                               std::vector<Subdomain> subdomains)
    : ensemble_(ensemble),
      transfers_(transfers),
      subdomains_(std::move(subdomains)),
      increments_(subdomains_.size()) {
  for (std::size_t i = 0; i < subdomains_.size(); ++i) {
    for (const On on : kNodesAndCells) {
      const std::size_t points = (*subdomains_[i].points)[on].indices.size();
      increments_[i][on].resize(points * transfers_[on]->layout().width);
    }
  }
}

Tile PointwiseTiles::gather(std::size_t tile) const {
  Tile batches;
  for (const On on : kNodesAndCells) {
    if (Batch batch = gather(tile, on); batch.points > 0) batches.push_back(std::move(batch));
  }
  return batches;
}

Batch PointwiseTiles::gather(std::size_t tile, On on) const {
  const Layout& layout = transfers_[on]->layout();
  Batch batch{.layout = &layout};
  for (const Subdomain& subdomain : subdomains_)
    batch.points += (*subdomain.points)[on].in(tile, tile + 1).size();
  if (batch.points == 0) return batch;
  // Where there are common points, the summary describes the matrix alone.
  batch.summarized = transfers_[on]->common_points() == 0 ? batch.points : 0;
  const PointGrid grid = collect_points(tile, batch);

  // u_j(x), for every member j and every point x of the tile.
  batch.values.resize(ensemble_.size() * layout.width * batch.points);
  const auto values = shaped(batch.values, ensemble_.size(), layout.width, batch.points);
  for (std::size_t j = 0; j < ensemble_.size(); ++j) {
    poll();
    batch.points_uncovered +=
        subdomains_[j]
            .sampler->evaluate_with_extrapolation(grid, columns(j, layout), on, &values(j, 0U, 0U))
            .size();
  }

  if (on == On::nodes) evaluate_on_own_side(batch);
  if (ensemble_.in_label_space() || !ensemble_.kind().traits.is_conforming)
    use_owners_values(batch);
  if (ensemble_.in_label_space()) localize_at_mean_position(grid, batch);
  return batch;
}

PointGrid PointwiseTiles::collect_points(std::size_t tile, Batch& batch) const {
  const On on = batch.layout->on;
  const std::size_t dimension = ensemble_.dimension();
  Scratch unsorted(batch.points * dimension);
  std::vector<std::pair<std::uint32_t, std::uint32_t>> owners_and_ranks;
  owners_and_ranks.reserve(batch.points);
  for (std::uint32_t i = 0; i < ensemble_.size(); ++i) {
    const TiledPoints& points = (*subdomains_[i].points)[on];
    write_points(*subdomains_[i].member, ensemble_.space, on, points.in(tile, tile + 1),
                 unsorted.data() + owners_and_ranks.size() * dimension);
    for (std::uint32_t rank = points.starts[tile]; rank < points.starts[tile + 1]; ++rank)
      owners_and_ranks.emplace_back(i, rank);
  }

  PointGrid grid(unsorted, dimension);
  batch.locations.resize(unsorted.size());
  batch.owners.resize(batch.points);
  batch.ranks.resize(batch.points);
  const auto locations = shaped(batch.locations, batch.points, dimension);
  for (std::size_t k = 0; k < batch.points; ++k) {
    std::tie(batch.owners[k], batch.ranks[k]) = owners_and_ranks[grid.order()[k]];
    for (std::size_t axis = 0; axis < dimension; ++axis) locations(k, axis) = grid.along(axis)[k];
  }
  return grid;
}

std::uint32_t PointwiseTiles::index_in_owner(const Batch& batch, std::size_t point) const {
  const TiledPoints& points = (*subdomains_[batch.owners[point]].points)[batch.layout->on];
  return points.indices[batch.ranks[point]];
}

// Where a mesh repeats a node, its field may jump. Each copy of the node must meet the other
// members' values on its own side of that jump.
void PointwiseTiles::evaluate_on_own_side(Batch& batch) const {
  if (std::ranges::all_of(
          subdomains_, [](const Subdomain& subdomain) { return subdomain.side_offsets.empty(); }))
    return;
  const std::size_t dimension = ensemble_.dimension();
  std::vector<std::size_t> repeated;
  std::vector<double> locations;
  std::vector<double> side_offsets;
  for (std::size_t k = 0; k < batch.points; ++k) {
    const std::vector<double>& all_offsets = subdomains_[batch.owners[k]].side_offsets;
    if (all_offsets.empty()) continue;
    const Coordinates offset = coordinates_at(all_offsets, dimension, index_in_owner(batch, k));
    if (offset == Coordinates{}) continue;
    repeated.push_back(k);
    if (std::ranges::binary_search(subdomains_[batch.owners[k]].on_seam, index_in_owner(batch, k)))
      batch.on_seam.push_back(static_cast<std::uint32_t>(k));
    const Coordinates location = coordinates_at(batch.locations, dimension, k);
    locations.insert(locations.end(), location.begin(), location.begin() + dimension);
    side_offsets.insert(side_offsets.end(), offset.begin(), offset.begin() + dimension);
  }

  const std::size_t width = batch.layout->width;
  std::vector<double> sampled(width * repeated.size());
  const auto on_own_side = shaped(sampled, width, repeated.size());
  const auto values = shaped(batch.values, ensemble_.size(), width, batch.points);
  for (std::size_t j = 0; j < ensemble_.size(); ++j) {
    subdomains_[j].sampler->evaluate_with_extrapolation(locations, columns(j, *batch.layout),
                                                        On::nodes, sampled.data(), side_offsets);
    for (std::size_t c = 0; c < width; ++c) {
      for (std::size_t k = 0; k < repeated.size(); ++k)
        values(j, c, repeated[k]) = on_own_side(c, k);
    }
  }
}

// A mesh has several values at one place where its field jumps, and where its labels fold. A search
// may then find another than the point's own, so the owner's value is copied instead. A node that
// is in no cell is the exception: it stands for what the mesh gives there.
void PointwiseTiles::use_owners_values(Batch& batch) const {
  const Layout& layout = *batch.layout;
  std::vector<std::vector<Column>> member_columns;
  member_columns.reserve(subdomains_.size());
  for (const Subdomain& subdomain : subdomains_)
    member_columns.push_back(columns_of(layout, *subdomain.member));
  const auto values = shaped(batch.values, ensemble_.size(), layout.width, batch.points);
  for (std::size_t k = 0; k < batch.points; ++k) {
    const std::size_t owner = batch.owners[k];
    const std::uint32_t index = index_in_owner(batch, k);
    if (layout.on == On::nodes &&
        std::ranges::binary_search(subdomains_[owner].unused_on_mesh, index))
      continue;
    for (std::size_t c = 0; c < layout.width; ++c)
      values(owner, c, k) = member_columns[owner][c][index];
  }
}

// A label is localized where the ensemble has its material on average: at the label plus the mean
// displacement, or for a curve at the mean position.
void PointwiseTiles::localize_at_mean_position(const PointGrid& grid, Batch& batch) const {
  const std::size_t dimension = ensemble_.position_components;
  if (dimension != ensemble_.dimension()) batch.locations.assign(batch.points * dimension, 0.0);

  // A batch of nodes has the position among its values. At cell centers it must be interpolated.
  const std::optional<Slot>& slot = batch.layout->position;
  Layout position_alone;
  position_alone.add_position(dimension);
  std::vector<double> sums(dimension * batch.points);
  Scratch interpolated(slot ? 0 : sums.size());
  const auto values = shaped(batch.values, ensemble_.size(), batch.layout->width, batch.points);
  for (std::size_t j = 0; j < ensemble_.size(); ++j) {
    if (!slot)
      subdomains_[j].sampler->evaluate_with_extrapolation(grid, columns(j, position_alone),
                                                          On::nodes, interpolated.data());
    const double* const position = slot ? &values(j, slot->offset, 0U) : interpolated.data();
    for (std::size_t k = 0; k < sums.size(); ++k) sums[k] += position[k];
  }

  const auto total = shaped(sums, dimension, batch.points);
  const auto locations = shaped(batch.locations, batch.points, dimension);
  const auto members = static_cast<double>(ensemble_.size());
  for (std::size_t axis = 0; axis < dimension; ++axis) {
    for (std::size_t k = 0; k < batch.points; ++k) locations(k, axis) += total(axis, k) / members;
  }
}

void PointwiseTiles::store(std::size_t /*tile*/, const Batch& batch,
                           std::span<const double> update) {
  const std::size_t width = batch.layout->width;
  const auto increments = shaped(update, width, batch.points);
  for (std::size_t k = 0; k < batch.points; ++k) {
    double* const kept = &increments_[batch.owners[k]][batch.layout->on][batch.ranks[k] * width];
    for (std::size_t c = 0; c < width; ++c) kept[c] = increments(c, k);
  }
}

OnEach<Scratch> PointwiseTiles::take_increments(std::size_t member) {
  subdomains_[member] = {};
  return std::move(increments_[member]);
}

}  // namespace ammenkf::detail
