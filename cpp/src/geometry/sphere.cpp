#include "geometry/sphere.hpp"

#include <numbers>
#include <utility>

namespace ammenkf::detail {
namespace {

constexpr double kDegree = std::numbers::pi / 180.0;

/// The results are exact at right angles, so that a pole is one point and the seam closes.
std::pair<double, double> sine_and_cosine(double degrees) {
  int right_angles = 0;
  const double remainder = kDegree * std::remquo(degrees, 90.0, &right_angles);
  const std::array sine_by_quadrant{std::sin(remainder), std::cos(remainder), -std::sin(remainder),
                                    -std::cos(remainder)};
  const auto quadrant = static_cast<unsigned>(right_angles);
  return {sine_by_quadrant.at(quadrant % 4), sine_by_quadrant.at((quadrant + 1) % 4)};
}

}  // namespace

TangentFrame TangentFrame::at(double longitude, double latitude) {
  const auto [y, x] = sine_and_cosine(longitude);
  const auto [z, axis_distance] = sine_and_cosine(latitude);
  return {{-y, x, 0.0}, {-z * x, -z * y, axis_distance}, {axis_distance * x, axis_distance * y, z}};
}

TangentFrame TangentFrame::around(const Coordinates& up) {
  // East is perpendicular to the z axis, or near a pole to the x axis. Any switch well short of the
  // pole keeps the cross product from being small.
  const Coordinates east =
      unit(cross(std::abs(up[2]) < 0.9 ? Coordinates{0, 0, 1} : Coordinates{1, 0, 0}, up));
  return {east, cross(up, east), up};
}

Coordinates degrees_of(const Coordinates& direction, double near_longitude) {
  const auto [x, y, z] = direction;
  return {near_longitude + std::remainder(std::atan2(y, x) / kDegree - near_longitude, 360.0),
          std::clamp(std::atan2(z, std::hypot(x, y)) / kDegree, -90.0, 90.0), 0.0};
}

double signed_spherical_area(const Coordinates& a, const Coordinates& b, const Coordinates& c) {
  // tan(area / 2) = a · (b × c) / (1 + a · b + b · c + c · a)
  return 2.0 * std::atan2(dot(a, cross(b - a, c - a)), 1.0 + dot(a, b) + dot(b, c) + dot(c, a));
}

}  // namespace ammenkf::detail
