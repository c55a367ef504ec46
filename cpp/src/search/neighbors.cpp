#include "search/neighbors.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

namespace ammenkf::detail {

Neighbors::Neighbors(std::span<const double> sites, const Space& space, double radius)
    : space_(space), radius_(radius) {
  const std::size_t dimension = space.dimension();
  for (std::size_t axis = 1; axis < dimension; ++axis) {
    if (space.period(axis) > 0.0)
      turns_[axis] = std::clamp(std::floor(space.period(axis) / radius), 1.0, 1e15);
  }
  for (std::size_t i = 0; i < sites.size() / dimension; ++i) {
    const Coordinates at = space.inside(coordinates_at(sites, dimension, i));
    sites_.push_back({{strip_of(at, 2), strip_of(at, 1)}, at, i});
  }
  std::ranges::sort(sites_, {}, [](const Site& s) { return std::tie(s.strip, s.at[0], s.index); });
}

double Neighbors::strip_of(const Coordinates& point, std::size_t axis) const {
  if (turns_[axis] > 0.0) {
    const double turns = point[axis] / space_.period(axis);
    return std::min(std::floor((turns - std::floor(turns)) * turns_[axis]), turns_[axis] - 1.0);
  }
  // Clamped to where neighboring strips still have different numbers.
  return std::clamp(std::floor(point[axis] / radius_), -1e15, 1e15);
}

Neighbors::Beside Neighbors::beside(const Coordinates& point, std::size_t axis) const {
  if (axis >= space_.dimension()) return {{}, 1};
  const double own = strip_of(point, axis);
  const double turns = turns_[axis];
  if (turns == 0.0) return {{own - 1.0, own, own + 1.0}, 3};
  return {{std::fmod(own + turns - 1.0, turns), own, std::fmod(own + 1.0, turns)},
          static_cast<std::size_t>(std::min(turns, 3.0))};
}

void Neighbors::scan(const Coordinates& center, const Strip& strip, double from, double to,
                     std::vector<Found>& found) const {
  auto site = std::ranges::lower_bound(sites_, std::pair(strip, from), {},
                                       [](const Site& s) { return std::pair(s.strip, s.at[0]); });
  for (; site != sites_.end() && site->strip == strip && site->at[0] <= to; ++site) {
    Coordinates way = site->at - center;
    for (std::size_t axis = 0; space_.wraps() && axis < space_.dimension(); ++axis) {
      if (const double period = space_.period(axis); period > 0.0)
        way[axis] = std::min(std::abs(way[axis]), period - std::abs(way[axis]));
    }
    const double chord = space_.dimension() == 1 ? std::abs(way[0]) : norm(way);
    if (chord >= radius_) continue;
    if (const double distance = space_.distance(chord); distance < radius_)
      found.push_back({site->index, distance});
  }
}

void Neighbors::find(const double* point, std::vector<Found>& found) const {
  constexpr double kAll = BoundingBox::kFar;
  found.clear();
  const std::size_t dimension = space_.dimension();
  const Coordinates center = space_.inside(coordinates_at({point, dimension}, dimension, 0));
  const double from = center[0] - radius_;
  const double to = center[0] + radius_;
  const double period = space_.period(0);
  const Beside layers = beside(center, 2);
  const Beside rows = beside(center, 1);
  for (const double layer : std::span(layers.strips).first(layers.count)) {
    for (const double row : std::span(rows.strips).first(rows.count)) {
      if (period == 0.0) {
        scan(center, {layer, row}, from, to, found);
      } else if (radius_ > 0.49 * period) {
        scan(center, {layer, row}, -kAll, kAll, found);
      } else {
        for (const double shift : {period, 0.0, -period})
          scan(center, {layer, row}, from + shift, to + shift, found);
      }
    }
  }
}

}  // namespace ammenkf::detail
