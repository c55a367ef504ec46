#include "mesh/sampler.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "support/parallel.hpp"

namespace ammenkf::detail {

std::vector<Place> Sampler::locate_all(std::span<const double> points) const {
  std::vector<Place> places(points.size() / dimension_);
  for (std::size_t i = 0; i < places.size(); ++i) {
    if (i % 65536 == 0) poll();
    places[i] = locate(coordinates_at(points, dimension_, i), i > 0 ? places[i - 1] : Place());
  }
  return places;
}

void Sampler::sample(std::span<const Place> places, Column values, On on,
                     std::span<double> out) const {
  if (on == On::nodes) interpolate(places, values, out);
  for (std::size_t i = 0; i < places.size(); ++i) {
    if (places[i].outside()) {
      out[i] = std::numeric_limits<double>::quiet_NaN();
    } else if (on == On::cells) {
      out[i] = values[places[i].cell];
    }
  }
}

std::vector<double> Sampler::values(std::span<const Place> places, const FieldView& field,
                                    On on) const {
  std::vector<double> one(places.size());
  std::vector<double> all(field.components > 1 ? places.size() * field.components : 0);
  for (std::size_t c = 0; c < field.components; ++c) {
    sample(places, column_of(field, c), on, one);
    if (field.components == 1) return one;
    for (std::size_t i = 0; i < places.size(); ++i) all[i * field.components + c] = one[i];
  }
  return all;
}

std::vector<double> Sampler::positions(std::span<const Place> places,
                                       std::span<const double> on_nodes) const {
  return values(places, {.values = on_nodes, .components = dimension_}, On::nodes);
}

std::vector<std::uint32_t> Sampler::extend(std::span<const double> points,
                                           std::span<const Extended> columns, On on,
                                           double* out) const {
  std::vector<Place> places = locate_all(points);
  std::vector<std::uint32_t> off;
  std::vector<Coordinates> beyond;
  Nearest last;
  for (std::uint32_t k = 0; k < places.size(); ++k) {
    if (!places[k].outside()) continue;
    if (off.size() % 65536 == 0) poll();
    last = nearest(coordinates_at(points, dimension_, k), last);
    places[k] = last.place;
    off.push_back(k);
    beyond.push_back(last.beyond);
  }
  for (const auto& [column, slope] : columns) {
    sample(places, column, on, {out, places.size()});
    for (std::size_t k = 0; k < off.size(); ++k) {
      for (std::size_t axis = 0; axis < dimension_; ++axis)
        out[off[k]] += slope[axis] * beyond[k][axis];
    }
    out += places.size();
  }
  return off;
}

std::vector<std::uint32_t> Sampler::extend(const PointGrid& points,
                                           std::span<const Extended> columns, On on,
                                           double* out) const {
  const std::size_t count = points.size();
  std::fill_n(out, count, std::nan(""));
  paint(points, columns, on, out);

  std::vector<std::uint32_t> left;
  std::vector<double> where;
  constexpr std::size_t kRun = 64;
  for (std::size_t first = 0; first < count; first += kRun) {
    // Few points are left, and a sum shows soonest whether a run has any.
    const std::size_t end = std::min(first + kRun, count);
    std::array<double, 8> sums{};
    for (std::size_t k = first; k + sums.size() <= end; k += sums.size()) {
      for (std::size_t i = 0; i < sums.size(); ++i) sums[i] += out[k + i];
    }
    if (end - first == kRun && !std::isnan(std::reduce(sums.begin(), sums.end()))) continue;
    for (std::size_t k = first; k < end; ++k) {
      if (!std::isnan(out[k])) continue;
      left.push_back(static_cast<std::uint32_t>(k));
      for (std::size_t axis = 0; axis < dimension_; ++axis) where.push_back(points.along(axis)[k]);
    }
  }
  if (left.empty()) return left;

  std::vector<double> values(columns.size() * left.size());
  std::vector<std::uint32_t> off = extend(where, columns, on, values.data());
  for (std::size_t c = 0; c < columns.size(); ++c) {
    for (std::size_t k = 0; k < left.size(); ++k)
      out[c * count + left[k]] = values[c * left.size() + k];
  }
  for (std::uint32_t& index : off) index = left[index];
  return off;
}

}  // namespace ammenkf::detail
