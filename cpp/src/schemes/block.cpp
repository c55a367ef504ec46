#include "schemes/block.hpp"

#include <algorithm>
#include <cmath>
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

void Block::fill_uncovered() {
  const std::size_t columns = points_ * layout_.width;
  std::vector<bool> has_gap(columns);
  for (std::size_t i = 0; i < members_; ++i) {
    for (std::size_t j = 0; j < columns; ++j) {
      if (std::isnan(values_[i * columns + j])) has_gap[j] = true;
    }
  }
  for (std::size_t j = 0; j < columns; ++j) {
    if (!has_gap[j]) continue;
    double mean = 0.0;
    std::size_t covering = 0;
    for (std::size_t i = 0; i < members_; ++i) {
      const double value = values_[i * columns + j];
      if (!std::isnan(value)) mean += (value - mean) / static_cast<double>(++covering);
    }
    for (std::size_t i = 0; i < members_; ++i) {
      if (std::isnan(values_[i * columns + j])) values_[i * columns + j] = mean;
    }
    if (j >= points_) continue;
    uncovered_ += covering > 0 ? members_ - covering : 0;
    if (covering == 0) abandoned_.push_back(j);
  }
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
  const auto left_out = std::ranges::lower_bound(abandoned_, first + batch.points) -
                        std::ranges::lower_bound(abandoned_, first);
  batch.summarized = summarized_ ? batch.points - static_cast<std::size_t>(left_out) : 0;
  return batches;
}

void Block::store(std::size_t tile, const Batch& batch, std::span<const double> update) {
  for (std::size_t line = 0; line < members_ * layout_.width; ++line) {
    double* values = &values_[line * points_ + tile * kTilePoints];
    const double* analysis = &update[line * batch.points];
    for (std::size_t k = 0; k < batch.points; ++k)
      values[k] = returned_ == Returned::increment ? analysis[k] - values[k] : analysis[k];
  }
}

}  // namespace ammenkf::detail
