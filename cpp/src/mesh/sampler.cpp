#include "mesh/sampler.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "search/hilbert.hpp"
#include "support/array_view.hpp"
#include "support/check.hpp"
#include "support/parallel.hpp"

namespace ammenkf::detail {
namespace {

/// Returns the indices of the NaNs among values that have few.
std::vector<std::uint32_t> indices_of_nans(std::span<const double> values) {
  // A vectorized sum shows whether a block has any NaN faster than a test of each value does. The
  // sizes change no result.
  constexpr std::size_t kBlock = 64;
  constexpr std::size_t kLanes = 8;
  std::vector<std::uint32_t> indices;
  for (std::size_t first = 0; first < values.size(); first += kBlock) {
    const std::size_t end = std::min(first + kBlock, values.size());
    std::array<double, kLanes> sums{};
    for (std::size_t k = first; k + kLanes <= end; k += kLanes) {
      for (std::size_t lane = 0; lane < kLanes; ++lane) sums[lane] += values[k + lane];
    }
    if (end - first == kBlock && !std::isnan(std::reduce(sums.begin(), sums.end()))) continue;
    for (std::size_t k = first; k < end; ++k) {
      if (std::isnan(values[k])) indices.push_back(static_cast<std::uint32_t>(k));
    }
  }
  return indices;
}

}  // namespace

void Sampler::list_dependencies(const BoundingBox& /*box*/,
                                std::vector<std::uint32_t>& /*found*/) const {
  refuse(
      "particles that are in different places cannot be cut into tiles, and need the whole "
      "ensemble in one process's memory");
}

std::vector<std::uint32_t> Sampler::locality_order(std::span<const double> points) const {
  if (!sorting_box_ || points.size() < kMinPointsToSort * dimension_) return {};
  return hilbert_order(points, dimension_, *sorting_box_);
}

std::vector<Place> Sampler::locate_all(std::span<const double> points,
                                       std::span<const double> side_offsets) const {
  std::vector<Place> places(points.size() / dimension_);
  const std::vector<std::uint32_t> order = locality_order(points);
  Place previous;
  for (std::size_t done = 0; done < places.size(); ++done) {
    if (done % 16384 == 0) poll();
    const std::size_t k = order.empty() ? done : order[done];
    const Coordinates point = coordinates_at(points, dimension_, k);
    const Coordinates side_offset =
        side_offsets.empty() ? Coordinates{} : coordinates_at(side_offsets, dimension_, k);
    const bool has_side = !side_offsets.empty() && side_offset != Coordinates{};
    previous = places[k] = has_side ? locate_on_side(point, side_offset) : locate(point, previous);
  }
  return places;
}

void Sampler::sample(std::span<const Place> places, std::span<const Column> columns, On on,
                     double* out) const {
  if (on == On::nodes) interpolate(places, columns, out);
  const auto results = shaped(out, columns.size(), places.size());
  for (std::size_t c = 0; c < columns.size(); ++c) {
    const Column values = columns[c];
    for (std::size_t k = 0; k < places.size(); ++k) {
      if (places[k].outside()) {
        results(c, k) = std::numeric_limits<double>::quiet_NaN();
      } else if (on == On::cells) {
        results(c, k) = values[places[k].cell];
      }
    }
  }
}

void Sampler::sample(std::span<const Place> places, Column values, On on,
                     std::span<double> out) const {
  sample(places, {&values, 1}, on, out.data());
}

// A NaN spoils an interpolated value even if its weight is zero, as it is on the far side of a
// masked node's cell. So the field is interpolated twice, with a very low and a very high value in
// place of each NaN. Where the two results agree, the masked nodes do not matter.
void Sampler::recover_beside_masks(std::span<const Place> places, Column values,
                                   std::size_t node_count, std::span<double> out) const {
  // A masked node's weight counts as zero if it is of about this size, which is only rounding.
  constexpr double kAgreement = 1e-9;
  double largest = std::numeric_limits<double>::min();
  for (std::size_t node = 0; node < node_count; ++node)
    largest = std::max(largest, std::abs(values[node]));
  std::vector<double> filled_low(node_count);
  std::vector<double> filled_high(node_count);
  for (std::size_t node = 0; node < node_count; ++node) {
    const bool masked = std::isnan(values[node]);
    filled_low[node] = masked ? -2.0 * largest : values[node];
    filled_high[node] = masked ? 2.0 * largest : values[node];
  }
  std::vector<double> results(2 * places.size());
  sample(places, std::array{Column{filled_low.data(), 1}, Column{filled_high.data(), 1}}, On::nodes,
         results.data());
  const auto low = std::span(results).first(places.size());
  const auto high = std::span(results).last(places.size());
  for (std::size_t k = 0; k < places.size(); ++k) {
    const double difference = high[k] - low[k];
    if (std::isnan(out[k]) && std::abs(difference) <= kAgreement * largest)
      out[k] = low[k] + 0.5 * difference;
  }
}

std::vector<double> Sampler::values(std::span<const Place> places, const FieldView& field, On on,
                                    std::optional<std::size_t> component) const {
  std::vector<Column> columns;
  for (std::size_t c = 0; c < field.components; ++c) {
    if (!component || c == *component) columns.push_back(column_of(field, c));
  }
  std::vector<double> sampled(columns.size() * places.size());
  sample(places, columns, on, sampled.data());
  const auto by_column = shaped(sampled, columns.size(), places.size());
  if (field.masked && on == On::nodes) {
    const std::size_t node_count = field.values.size() / field.components;
    for (std::size_t c = 0; c < columns.size(); ++c) {
      if (std::ranges::any_of(by_column.row(c), [](double x) { return std::isnan(x); }))
        recover_beside_masks(places, columns[c], node_count, by_column.row(c));
    }
  }
  if (columns.size() == 1) return sampled;

  std::vector<double> transposed(sampled.size());
  const auto by_place = shaped(transposed, places.size(), columns.size());
  for (std::size_t c = 0; c < columns.size(); ++c) {
    for (std::size_t k = 0; k < places.size(); ++k) by_place(k, c) = by_column(c, k);
  }
  return transposed;
}

std::vector<double> Sampler::positions(std::span<const Place> places,
                                       std::span<const double> node_positions) const {
  return values(places, {.values = node_positions, .components = dimension_}, On::nodes);
}

std::vector<std::uint32_t> Sampler::evaluate_with_extrapolation(
    std::span<const double> points, std::span<const ExtrapolatedColumn> columns, On on, double* out,
    std::span<const double> side_offsets) const {
  // A point off the mesh first takes the values at the nearest point of the mesh.
  std::vector<Place> places = locate_all(points, side_offsets);
  std::vector<std::uint32_t> off_mesh;
  std::vector<Coordinates> offsets;
  Nearest found;
  for (std::uint32_t k = 0; k < places.size(); ++k) {
    if (!places[k].outside()) continue;
    if (off_mesh.size() % 65536 == 0) poll();
    found = nearest(coordinates_at(points, dimension_, k), found);
    places[k] = found.place;
    off_mesh.push_back(k);
    offsets.push_back(found.beyond);
  }
  std::vector<Column> plain_columns(columns.size());
  std::ranges::transform(columns, plain_columns.begin(), &ExtrapolatedColumn::column);
  sample(places, plain_columns, on, out);

  const auto results = shaped(out, columns.size(), places.size());
  for (std::size_t c = 0; c < columns.size(); ++c) {
    for (std::size_t k = 0; k < off_mesh.size(); ++k) {
      for (std::size_t axis = 0; axis < dimension_; ++axis)
        results(c, off_mesh[k]) += columns[c].slope[axis] * offsets[k][axis];
    }
  }
  return off_mesh;
}

std::vector<std::uint32_t> Sampler::evaluate_with_extrapolation(
    const PointGrid& points, std::span<const ExtrapolatedColumn> columns, On on,
    double* out) const {
  const auto results = shaped(out, columns.size(), points.size());
  std::ranges::fill(results.row(0U), std::nan(""));
  rasterize(points, columns, on, out);
  const std::vector<std::uint32_t> skipped = indices_of_nans(results.row(0U));
  if (skipped.empty()) return {};

  std::vector<double> skipped_points;
  for (const std::uint32_t k : skipped) {
    for (std::size_t axis = 0; axis < dimension_; ++axis)
      skipped_points.push_back(points.along(axis)[k]);
  }
  std::vector<double> storage(columns.size() * skipped.size());
  std::vector<std::uint32_t> off_mesh =
      evaluate_with_extrapolation(skipped_points, columns, on, storage.data());
  const auto skipped_values = shaped(storage, columns.size(), skipped.size());
  for (std::size_t c = 0; c < columns.size(); ++c) {
    for (std::size_t k = 0; k < skipped.size(); ++k) results(c, skipped[k]) = skipped_values(c, k);
  }
  for (std::uint32_t& index : off_mesh) index = skipped[index];
  return off_mesh;
}

}  // namespace ammenkf::detail
