#include "mesh/sampler.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "mesh/line.hpp"
#include "mesh/member.hpp"
#include "support/check.hpp"
#include "support/parallel.hpp"

namespace ammenkf::detail {

void check(Interpolation interpolation, std::size_t dimension) {
  require(dimension == 1 || interpolation == Interpolation::linear,
          "interpolation must be linear on triangles");
}

Sampler::Sampler(MemberView mesh, const std::optional<Interval>& domain,
                 Interpolation interpolation)
    : mesh_(std::move(mesh)),
      domain_(domain),
      interpolation_(interpolation),
      slack_(mesh_.dimension == 1 ? rounding_slack(mesh_.nodes.front(), mesh_.nodes.back())
                                  : 8.0 * box_of(mesh_.nodes).slack()),
      grid_(mesh_.cell_count(),
            [&](std::size_t cell) { return triangle_of(mesh_, cell).box().widened(slack_); }) {
  check(interpolation, mesh_.dimension);
}

Place Sampler::locate(double point, std::size_t hint) const {
  if (!std::isfinite(point)) return {};
  const std::span<const double> nodes = mesh_.nodes;
  const double z = wrap(point, domain_);
  const std::size_t last = nodes.size() - 1;
  const double first_node = nodes.front();
  const double last_node = nodes.back();
  if (z < first_node || z >= last_node) {
    if (const double period = period_of(domain_); period > 0.0) {
      const double past = z < first_node ? z + period - last_node : z - last_node;
      return {last, past / (first_node + period - last_node)};
    }
    if (z < first_node - slack_ || z > last_node + slack_) return {};
    return {z < first_node ? 0 : last, 0.0};
  }
  // Points mostly come in order, so a few steps on from the last answer usually find the next.
  std::size_t cell = std::min(hint, last - 1);
  for (int step = 0; step < 4 && nodes[cell + 1] <= z; ++step) ++cell;
  if (z < nodes[cell] || nodes[cell + 1] <= z) {
    cell = static_cast<std::size_t>(std::ranges::upper_bound(nodes, z) - nodes.begin()) - 1;
  }
  return {cell, (z - nodes[cell]) / (nodes[cell + 1] - nodes[cell])};
}

Place Sampler::locate(Point point) const {
  if (!std::isfinite(point.x + point.y)) return {};
  const BoxGrid::Items cells = grid_.near(point);
  for (const std::size_t cell : cells) {
    const auto [a, b, c] = triangle_of(mesh_, cell);
    const double whole = cross(b - a, c - a);
    const double second = cross(point - a, c - a);
    const double third = cross(b - a, point - a);
    const double sign = std::copysign(1.0, whole);
    if (std::min(std::min(sign * second, sign * third), sign * (whole - second - third)) >= 0.0 &&
        whole != 0.0) {
      return {cell, second / whole, third / whole};
    }
  }
  // Rounding may have put it just off an edge. It then takes the nearest point of one.
  Place nearest;
  double least = slack_ * slack_;
  for (const std::size_t cell : cells) {
    const auto [a, b, c] = triangle_of(mesh_, cell);
    const auto offer = [&](Point from, Point to, auto place_at) {
      const double along = std::clamp(dot(point - from, to - from) / squared(to - from), 0.0, 1.0);
      if (const double gap = squared((point - from) - along * (to - from)); gap <= least) {
        least = gap;
        nearest = place_at(along);
      }
    };
    offer(a, b, [=](double t) { return Place{cell, t, 0.0}; });
    offer(a, c, [=](double t) { return Place{cell, 0.0, t}; });
    offer(b, c, [=](double t) { return Place{cell, 1.0 - t, t}; });
  }
  return nearest;
}

std::vector<Place> Sampler::locate(std::span<const double> points) const {
  std::vector<Place> places(points.size() / mesh_.dimension);
  for (std::size_t i = 0; i < places.size(); ++i) {
    if (i % 65536 == 0) poll();
    places[i] = mesh_.dimension == 2 ? locate(point_at(points, i))
                                     : locate(points[i], i > 0 ? places[i - 1].cell : 0);
  }
  return places;
}

std::vector<double> Sampler::values(std::span<const Place> places, const FieldView& field) const {
  const bool on_cells = is_cell_field(mesh_, field.name);
  std::vector<double> result(places.size() * field.components);
  for (std::size_t k = 0; k < field.components; ++k) {
    const Column column = column_of(field, k);
    for (std::size_t i = 0; i < places.size(); ++i) {
      result[i * field.components + k] =
          on_cells ? cell_value(places[i], column) : value(places[i], column);
    }
  }
  return result;
}

std::vector<double> Sampler::positions(std::span<const Place> places,
                                       std::span<const double> on_nodes) const {
  const std::size_t dimension = mesh_.dimension;
  std::vector<double> result(places.size() * dimension);
  for (std::size_t k = 0; k < result.size(); ++k) {
    const Place& place = places[k / dimension];
    if (is_periodic(domain_) && !place.outside()) {
      const double left = on_nodes[place.cell];
      const double right = on_nodes[(place.cell + 1) % on_nodes.size()];
      result[k] = left + place.second * offset(left, right, period_of(domain_));
    } else {
      result[k] = value(place, {&on_nodes[k % dimension], dimension});
    }
  }
  return result;
}

}  // namespace ammenkf::detail
