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

Domain single_domain(const std::optional<Interval>& interval, const std::optional<Box>& box,
                     const std::optional<Sphere>& sphere) {
  Domain domain;
  const auto accept = [&](const auto& candidate) {
    if (!candidate) return;
    require(domain.index() == 0, "give only one of domain, box and sphere");
    validate(*candidate);
    domain = *candidate;
  };
  accept(interval);
  accept(box);
  accept(sphere);
  return domain;
}

Space::Space(std::size_t coordinates, const Domain& domain) : dimension_(coordinates) {
  if (const auto* interval = std::get_if<Interval>(&domain)) {
    require(coordinates == 1, "an Interval domain is for 1-D members; in ", coordinates,
            "-D give a Box, or none");
    set_axis(0, *interval);
  } else if (const auto* box = std::get_if<Box>(&domain)) {
    require(coordinates == box->start.size(), "domain is a Box of ", box->start.size(),
            " axes, but the points have ", coordinates, " coordinate(s)");
    for (std::size_t axis = 0; axis < coordinates; ++axis) {
      set_axis(axis, Interval{box->start[axis], box->end[axis],
                              !box->periodic.empty() && box->periodic[axis]});
    }
  } else if (const auto* sphere = std::get_if<Sphere>(&domain)) {
    require(coordinates == 2, "on a Sphere, points are (longitude, latitude), got ", coordinates,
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

std::vector<double> Space::embedded(std::span<const double> user_points,
                                    std::string_view label) const {
  if (!is_sphere()) return {user_points.begin(), user_points.end()};
  const std::size_t count = user_points.size() / 2;
  std::vector<double> points(count * 3);
  for (std::size_t k = 0; k < count; ++k) {
    const double longitude = user_points[2 * k];
    const double latitude = user_points[2 * k + 1];
    require(!std::isfinite(latitude) || std::abs(latitude) <= 90.0, label,
            ": a latitude must be from -90 to 90, got ", latitude, " at index ", k);
    set_coordinates(points, 3, k, radius_ * TangentFrame::at(longitude, latitude).up);
  }
  return points;
}

std::vector<double> Space::to_user_coordinates(std::vector<double> points) const {
  if (!is_sphere()) return points;
  const std::size_t count = points.size() / 3;
  std::vector<double> degrees(count * 2);
  for (std::size_t k = 0; k < count; ++k)
    set_coordinates(degrees, 2, k, degrees_of(coordinates_at(points, 3, k)));
  return degrees;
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
