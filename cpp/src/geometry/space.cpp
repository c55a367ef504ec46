#include "geometry/space.hpp"

#include "geometry/sphere.hpp"
#include "support/check.hpp"

namespace ammenkf {

void validate(const Box& domain) {
  const std::size_t axes = domain.start.size();
  detail::require(axes >= 1 && axes <= detail::kMostAxes && domain.end.size() == axes &&
                      (domain.periodic.empty() || domain.periodic.size() == axes),
                  "a Box needs 1 to 3 axes, and as many entries in start, end and periodic, got ",
                  axes, ", ", domain.end.size(), " and ", domain.periodic.size());
  for (std::size_t axis = 0; axis < axes; ++axis) {
    const Interval along{domain.start[axis], domain.end[axis]};
    detail::require(std::isfinite(along.length()) && along.start < along.end,
                    "a Box needs finite ends with start < end, got ", along.start, " and ",
                    along.end, " along axis ", axis);
  }
}

void validate(const Sphere& domain) {
  detail::require_positive("a Sphere's radius", domain.radius);
}

namespace detail {

Domain one_domain(const std::optional<Interval>& interval, const std::optional<Box>& box,
                  const std::optional<Sphere>& sphere) {
  Domain domain;
  const auto take = [&](const auto& given) {
    if (!given) return;
    require(domain.index() == 0, "give only one of domain, box and sphere");
    validate(*given);
    domain = *given;
  };
  take(interval);
  take(box);
  take(sphere);
  return domain;
}

Space::Space(std::size_t given, const Domain& domain) : dimension_(given) {
  if (const auto* interval = std::get_if<Interval>(&domain)) {
    require(given == 1, "an Interval domain is for 1-D members; in ", given,
            "-D give a Box, or none");
    set_axis(0, *interval);
  } else if (const auto* box = std::get_if<Box>(&domain)) {
    require(given == box->start.size(), "domain is a Box of ", box->start.size(),
            " axes, but the points have ", given, " coordinate(s)");
    for (std::size_t axis = 0; axis < given; ++axis) {
      set_axis(axis, Interval{box->start[axis], box->end[axis],
                              !box->periodic.empty() && box->periodic[axis]});
    }
  } else if (const auto* sphere = std::get_if<Sphere>(&domain)) {
    require(given == 2, "on a Sphere, points are (longitude, latitude), got ", given,
            " coordinate(s)");
    dimension_ = 3;
    radius_ = sphere->radius;
  }
}

void Space::set_axis(std::size_t axis, const std::optional<Interval>& interval) {
  axes_.at(axis) = interval;
  periods_.at(axis) = period_of(interval);
  wraps_ = periods_ != Coordinates{};
}

std::vector<double> Space::embedded(std::span<const double> given, std::string_view what) const {
  if (!is_sphere()) return {given.begin(), given.end()};
  std::vector<double> points(given.size() / 2 * 3);
  for (std::size_t k = 0; k < given.size() / 2; ++k) {
    const double latitude = given[2 * k + 1];
    require(!std::isfinite(latitude) || std::abs(latitude) <= 90.0, what,
            ": a latitude must be from -90 to 90, got ", latitude, " at index ", k);
    set_coordinates(points, 3, k, radius_ * Compass::at(given[2 * k], latitude).up);
  }
  return points;
}

std::vector<double> Space::as_given(std::vector<double> points) const {
  if (!is_sphere()) return points;
  std::vector<double> given(points.size() / 3 * 2);
  for (std::size_t k = 0; k < points.size() / 3; ++k)
    set_coordinates(given, 2, k, degrees_of(coordinates_at(points, 3, k)));
  return given;
}

Space Space::scaled(const Coordinates& factors) const {
  Space space = *this;
  for (std::size_t axis = 0; axis < dimension_; ++axis) {
    std::optional<Interval> interval = axes_[axis];
    if (!interval) continue;
    *interval = {factors[axis] * interval->start, factors[axis] * interval->end,
                 interval->periodic && factors[axis] > 0.0};
    space.set_axis(axis, interval);
  }
  return space;
}

}  // namespace detail
}  // namespace ammenkf
