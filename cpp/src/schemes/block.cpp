#include "schemes/block.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <utility>

#include "support/moments.hpp"

namespace ammenkf::detail {
namespace {

constexpr std::size_t kTilePoints = 480;

}  // namespace

Block::Block(Layout layout, std::size_t members, std::vector<double> locations,
             std::size_t dimension, Returned returned)
    : layout_(std::move(layout)),
      members_(members),
      dimension_(dimension),
      points_(layout_.width > 0 ? locations.size() / dimension : 0),
      returned_(returned),
      locations_(std::move(locations)),
      values_(members * layout_.width * points_) {}

std::span<double> Block::row(std::size_t member) {
  return std::span(values_).subspan(member * layout_.width * points_, layout_.width * points_);
}

std::span<const double> Block::row(std::size_t member) const {
  return std::span(values_).subspan(member * layout_.width * points_, layout_.width * points_);
}

std::vector<double> Block::mean() const {
  return Moments(values_.data(), members_, layout_.width * points_, layout_.width * points_).mean;
}

void Block::set_gaps(std::span<const std::vector<std::uint32_t>> gaps) {
  std::vector<std::uint32_t> missing(points_);
  for (const std::vector<std::uint32_t>& of_member : gaps) {
    for (const std::uint32_t point : of_member) ++missing[point];
  }
  std::vector<std::uint32_t> lost;
  for (std::uint32_t point = 0; point < points_; ++point) {
    if (missing[point] < members_) {
      uncovered_ += missing[point];
    } else {
      lost.push_back(point);
    }
  }
  abandon(lost);
}

void Block::abandon(std::span<const std::uint32_t> points) {
  if (points_ == 0 || std::ranges::includes(abandoned_, points)) return;
  std::vector<std::uint32_t> all;
  std::ranges::set_union(abandoned_, points, std::back_inserter(all));
  abandoned_ = std::move(all);
  for (std::size_t line = 0; line < values_.size(); line += points_) {
    for (const std::uint32_t point : points) values_[line + point] = 0.0;
  }
}

std::span<const std::uint32_t> Block::abandoned_in(std::size_t tile) const {
  return {std::ranges::lower_bound(abandoned_, tile * kTilePoints),
          std::ranges::lower_bound(abandoned_, (tile + 1) * kTilePoints)};
}

std::size_t Block::count() const { return (points_ + kTilePoints - 1) / kTilePoints; }

Tile Block::gather(std::size_t tile) const {
  const std::size_t first = tile * kTilePoints;
  Tile batches(1);
  Batch& batch = batches.front();
  batch.layout = &layout_;
  batch.points = std::min(kTilePoints, points_ - first);
  const auto places = locations().subspan(first * dimension_, batch.points * dimension_);
  batch.locations.assign(places.begin(), places.end());
  batch.values.resize(members_ * layout_.width * batch.points);
  for (std::size_t line = 0; line < members_ * layout_.width; ++line)
    std::copy_n(&values_[line * points_ + first], batch.points, &batch.values[line * batch.points]);
  batch.summarized = batch.points - abandoned_in(tile).size();
  batch.uncovered = tile == 0 ? uncovered_ : 0;
  return batches;
}

void Block::store(std::size_t tile, const Batch& batch, std::span<const double> update) {
  const std::span<const std::uint32_t> abandoned = abandoned_in(tile);
  for (std::size_t line = 0; line < members_ * layout_.width; ++line) {
    double* values = &values_[line * points_ + tile * kTilePoints];
    const double* analysis = &update[line * batch.points];
    for (std::size_t k = 0; k < batch.points; ++k)
      values[k] = returned_ == Returned::increment ? analysis[k] - values[k] : analysis[k];
    for (const std::size_t point : abandoned) values_[line * points_ + point] = std::nan("");
  }
}

}  // namespace ammenkf::detail
