#include "out_of_core/stored_matrix.hpp"

#include <algorithm>
#include <iterator>
#include <utility>

#include "support/array_view.hpp"

namespace ammenkf::detail {

StoredMatrix::StoredMatrix(Stages& stages, const Transfer& transfer, std::size_t members)
    : TiledPart(tile_groups(stages, matrix_tile_count(transfer.common_points()), members)),
      transfer_(transfer),
      members_(members),
      rows_(stages, "rows of a matrix", members),
      updates_(stages, "updates of a matrix", group_count()),
      extrapolated_(stages, "extrapolated points", members) {}

PointRange StoredMatrix::range_of(std::size_t group) const {
  return points_of_tiles(first_tile(group), first_tile(group + 1), transfer_.common_points());
}

void StoredMatrix::put(std::size_t member, Scratch row, Indices extrapolated) const {
  const std::size_t width = transfer_.layout().width;
  extrapolated_.put(member, std::move(extrapolated));
  rows_.put(member, group_count(), [&](std::size_t group) {
    if (group_count() == 1) return std::move(row);
    const auto [first, size] = range_of(group);
    const auto whole = shaped(row, width, transfer_.common_points());
    Scratch part(width * size);
    for (std::size_t c = 0; c < width; ++c) std::copy_n(&whole(c, first), size, &part[c * size]);
    return part;
  });
}

void StoredMatrix::exclude_uncovered_points(Stages& stages) {
  coverage_ = stages.once("the coverage of a matrix", [&] {
    Indices members_off(transfer_.common_points());
    for (std::size_t i = 0; i < members_; ++i) {
      for (const std::uint32_t point : extrapolated_.take(i)) ++members_off[point];
    }
    Coverage coverage;
    Indices uncovered;
    for (std::uint32_t point = 0; point < members_off.size(); ++point) {
      if (members_off[point] < members_) {
        coverage.points_uncovered += members_off[point];
      } else {
        uncovered.push_back(point);
      }
    }
    std::ranges::set_union(uncovered, transfer_.excluded_points(),
                           std::back_inserter(coverage.excluded));
    return coverage;
  });
}

// The mean is taken about the first member, so that equal members give exactly their own value.
std::vector<double> StoredMatrix::mean_position_in(std::size_t group, const Slot& position) const {
  const PointRange range = range_of(group);
  const std::size_t count = position.components * range.size;
  const auto position_in = [&](const Scratch& row) {
    return std::span(row).subspan(position.offset * range.size, count);
  };
  const Shared<Scratch> first_row = rows_.get(0, group);
  const std::span<const double> first = position_in(*first_row);
  std::vector<double> sums(count);
  for (std::size_t i = 1; i < members_; ++i) {
    const Shared<Scratch> row = rows_.get(i, group);
    const std::span<const double> values = position_in(*row);
    for (std::size_t k = 0; k < count; ++k) sums[k] += values[k] - first[k];
  }

  std::vector<double> means(count);
  const auto mean = shaped(means, range.size, position.components);
  for (std::size_t k = 0; k < count; ++k)
    mean(k % range.size, k / range.size) = first[k] + sums[k] / static_cast<double>(members_);
  for (const std::size_t point : points_within(range, coverage_.excluded))
    std::ranges::fill(mean.row(point - range.first), 0.0);
  return means;
}

MeanPosition StoredMatrix::average_position(Stages& stages, const Execution& execution) const {
  const std::optional<Slot>& position = transfer_.layout().position;
  if (!position) return {};
  const BlobStore<std::vector<double>> means(stages, "mean positions", group_count());
  stages.each("averaging positions", group_count(), execution,
              [&](std::size_t group) { means.put(group, mean_position_in(group, *position)); });
  return [means, groups = group_count()] {
    std::vector<double> all;
    for (std::size_t group = 0; group < groups; ++group)
      std::ranges::copy(*means.get(group), std::back_inserter(all));
    return all;
  };
}

MatrixBlock StoredMatrix::take_block(std::size_t group) const {
  MatrixBlock block{
      .range = range_of(group),
      .locations = transfer_.locations(mean_position_ ? mean_position_() : std::vector<double>()),
      .excluded = coverage_.excluded,
      .points_uncovered = coverage_.points_uncovered};
  for (std::size_t i = 0; i < members_; ++i) block.rows.push_back(rows_.take(i, group));
  return block;
}

void StoredMatrix::with_group_loaded(std::size_t group, Callback<void(TileGroup&)> update) {
  MatrixBlock block = take_block(group);
  MatrixTiles tiles(transfer_, block);
  update(tiles);
  updates_.put(group, members_, [&](std::size_t i) { return std::move(block.rows[i]); });
}

Scratch StoredMatrix::take_update(std::size_t member) const {
  if (group_count() == 1) return updates_.take(0, member);
  const std::size_t width = transfer_.layout().width;
  Scratch row(width * transfer_.common_points());
  const auto whole = shaped(row, width, transfer_.common_points());
  for (std::size_t group = 0; group < group_count(); ++group) {
    const auto [first, size] = range_of(group);
    const Scratch part = updates_.take(group, member);
    for (std::size_t c = 0; c < width; ++c) std::copy_n(&part[c * size], size, &whole(c, first));
  }
  return row;
}

}  // namespace ammenkf::detail
