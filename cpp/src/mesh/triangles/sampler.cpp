#include "mesh/triangles/sampler.hpp"

#include <algorithm>
#include <cmath>

#include "mesh/member.hpp"
#include "mesh/triangles/overlaps.hpp"
#include "mesh/triangles/triangle.hpp"

namespace ammenkf::detail {

TriangleSampler::TriangleSampler(const MemberView& mesh)
    : Sampler(2),
      mesh_(mesh_of(mesh)),
      slack_(8.0 * box_of(mesh).slack()),
      grid_(mesh.cell_count(),
            [&](std::size_t cell) { return flat(triangle_of(mesh, cell).box().widened(slack_)); }) {
}

Place TriangleSampler::locate(const Coordinates& at, const Place& /*hint*/) const {
  const Point point{at[0], at[1]};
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
      return {cell, {second / whole, third / whole}};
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
    offer(a, b, [=](double t) { return Place{cell, {t, 0.0}}; });
    offer(a, c, [=](double t) { return Place{cell, {0.0, t}}; });
    offer(b, c, [=](double t) { return Place{cell, {1.0 - t, t}}; });
  }
  return nearest;
}

void TriangleSampler::interpolate(std::span<const Place> places, Column values,
                                  std::span<double> out) const {
  for (std::size_t i = 0; i < places.size(); ++i) {
    if (places[i].outside()) continue;
    const auto [a, b, c] = corners_of(mesh_.cells, places[i].cell);
    const Coordinates& weights = places[i].within;
    out[i] =
        values[a] + (weights[0] * (values[b] - values[a]) + weights[1] * (values[c] - values[a]));
  }
}

std::unique_ptr<Overlaps> TriangleSampler::overlaps() const {
  return triangle_overlaps(mesh_, grid_, slack_);
}

}  // namespace ammenkf::detail
