#include "mesh/sampler.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "search/hilbert.hpp"
#include "support/check.hpp"
#include "support/parallel.hpp"

namespace ammenkf::detail {

void Sampler::deciding(const BoundingBox& /*box*/, std::vector<std::uint32_t>& /*found*/) const {
  refuse(
      "particles that are in different places cannot be cut into tiles, and need the whole "
      "ensemble in one process's memory");
}

std::vector<std::uint32_t> Sampler::best_order(std::span<const double> points) const {
  if (!large_ || points.size() < kFewPoints * dimension_) return {};
  return hilbert_order(points, dimension_, *large_);
}

std::vector<Place> Sampler::locate_all(std::span<const double> points,
                                       std::span<const double> leans) const {
  std::vector<Place> places(points.size() / dimension_);
  const std::vector<std::uint32_t> order = best_order(points);
  Place last;
  for (std::size_t done = 0; done < places.size(); ++done) {
    if (done % 16384 == 0) poll();
    const std::size_t k = order.empty() ? done : order[done];
    const Coordinates point = coordinates_at(points, dimension_, k);
    const Coordinates lean = leans.empty() ? Coordinates{} : coordinates_at(leans, dimension_, k);
    last = places[k] =
        leans.empty() || lean == Coordinates{} ? locate(point, last) : locate_leaning(point, lean);
  }
  return places;
}

void Sampler::sample(std::span<const Place> places, std::span<const Column> columns, On on,
                     double* out) const {
  if (on == On::nodes) interpolate(places, columns, out);
  for (const Column values : columns) {
    for (std::size_t i = 0; i < places.size(); ++i) {
      if (places[i].outside()) {
        out[i] = std::numeric_limits<double>::quiet_NaN();
      } else if (on == On::cells) {
        out[i] = values[places[i].cell];
      }
    }
    out += places.size();
  }
}

void Sampler::sample(std::span<const Place> places, Column values, On on,
                     std::span<double> out) const {
  sample(places, {&values, 1}, on, out.data());
}

// A NaN spoils a value even if its weight is zero, as it is on the edge of a masked node's cell.
// Two different stand-ins for it show where it does not matter.
void Sampler::sample_beside_masks(std::span<const Place> places, Column values, std::size_t nodes,
                                  std::span<double> out) const {
  double largest = std::numeric_limits<double>::min();
  for (std::size_t node = 0; node < nodes; ++node)
    largest = std::max(largest, std::abs(values[node]));
  std::vector<double> filled(2 * nodes);
  for (std::size_t k = 0; k < filled.size(); ++k)
    filled[k] = std::isnan(values[k / 2]) ? (k % 2 == 0 ? -2.0 : 2.0) * largest : values[k / 2];
  std::vector<double> both(2 * places.size());
  sample(places, std::array{Column{filled.data(), 2}, Column{&filled[1], 2}}, On::nodes,
         both.data());
  for (std::size_t i = 0; i < places.size(); ++i) {
    const double gap = both[places.size() + i] - both[i];
    if (std::isnan(out[i]) && std::abs(gap) <= 1e-9 * largest) out[i] = both[i] + 0.5 * gap;
  }
}

std::vector<double> Sampler::values(std::span<const Place> places, const FieldView& field, On on,
                                    std::optional<std::size_t> component) const {
  std::vector<Column> columns;
  for (std::size_t c = 0; c < field.components; ++c) {
    if (c == component.value_or(c)) columns.push_back(column_of(field, c));
  }
  const std::size_t count = places.size();
  std::vector<double> apart(columns.size() * count);
  sample(places, columns, on, apart.data());
  for (std::size_t c = 0; field.masked && on == On::nodes && c < columns.size(); ++c) {
    const std::span<double> own = std::span(apart).subspan(c * count, count);
    if (std::ranges::any_of(own, [](double x) { return std::isnan(x); }))
      sample_beside_masks(places, columns[c], field.values.size() / field.components, own);
  }
  if (columns.size() == 1) return apart;
  std::vector<double> all(apart.size());
  for (std::size_t c = 0; c < columns.size(); ++c) {
    for (std::size_t i = 0; i < count; ++i) all[i * columns.size() + c] = apart[c * count + i];
  }
  return all;
}

std::vector<double> Sampler::positions(std::span<const Place> places,
                                       std::span<const double> on_nodes) const {
  return values(places, {.values = on_nodes, .components = dimension_}, On::nodes);
}

std::vector<std::uint32_t> Sampler::extend(std::span<const double> points,
                                           std::span<const Extended> columns, On on, double* out,
                                           std::span<const double> leans) const {
  std::vector<Place> places = locate_all(points, leans);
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
  std::vector<Column> plain(columns.size());
  std::ranges::transform(columns, plain.begin(), &Extended::column);
  sample(places, plain, on, out);
  for (const auto& [column, slope] : columns) {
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
