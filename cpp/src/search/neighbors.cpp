#include "search/neighbors.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <tuple>
#include <utility>

namespace ammenkf::detail {

Neighbors::Neighbors(std::span<const double> sites, const Space& space, double radius)
    : dimension_(space.dimension()), radius_(radius), domain_(space.along(0)) {
  for (std::size_t i = 0; i < sites.size() / dimension_; ++i) {
    sites_.push_back(site_at(&sites[i * dimension_], i));
  }
  std::ranges::sort(sites_, {}, [](const Site& s) { return std::tuple(s.strip, s.x, s.index); });
}

Neighbors::Site Neighbors::site_at(const double* point, std::size_t index) const {
  if (dimension_ == 1) return {0.0, wrap(point[0], domain_), 0.0, index};
  // Clamped to where neighboring strips still have different numbers.
  return {std::clamp(std::floor(point[1] / radius_), -1e15, 1e15), point[0], point[1], index};
}

void Neighbors::scan(const Site& center, double strip, double from, double to,
                     std::vector<Found>& found) const {
  const double period = period_of(domain_);
  auto site = std::ranges::lower_bound(sites_, std::pair(strip, from), {},
                                       [](const Site& s) { return std::pair(s.strip, s.x); });
  for (; site != sites_.end() && site->strip == strip && site->x <= to; ++site) {
    double along = std::abs(site->x - center.x);
    if (period > 0.0) along = std::min(along, period - along);
    const double across = site->y - center.y;
    const double distance = dimension_ == 1 ? along : std::sqrt(along * along + across * across);
    if (distance < radius_) found.push_back({site->index, distance});
  }
}

void Neighbors::find(const double* point, std::vector<Found>& found) const {
  constexpr double kAll = std::numeric_limits<double>::infinity();
  found.clear();
  const Site center = site_at(point, 0);
  const double from = center.x - radius_;
  const double to = center.x + radius_;
  const double period = period_of(domain_);
  if (dimension_ == 2) {
    for (const double offset : {-1.0, 0.0, 1.0})
      scan(center, center.strip + offset, from, to, found);
  } else if (period == 0.0) {
    scan(center, 0.0, from, to, found);
  } else if (radius_ > 0.49 * period) {
    scan(center, 0.0, -kAll, kAll, found);
  } else {
    for (const double turn : {period, 0.0, -period})
      scan(center, 0.0, from + turn, to + turn, found);
  }
}

}  // namespace ammenkf::detail
