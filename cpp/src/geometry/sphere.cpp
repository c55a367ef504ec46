#include "geometry/sphere.hpp"

#include <numbers>
#include <utility>

namespace ammenkf::detail {
namespace {

constexpr double kDegree = std::numbers::pi / 180.0;

/// Exact at right angles, so that a pole is one point and a seam closes.
std::pair<double, double> sine_and_cosine(double degrees) {
  int quarters = 0;
  const double rest = kDegree * std::remquo(degrees, 90.0, &quarters);
  const std::array around{std::sin(rest), std::cos(rest), -std::sin(rest), -std::cos(rest)};
  const auto quarter = static_cast<unsigned>(quarters);
  return {around.at(quarter % 4), around.at((quarter + 1) % 4)};
}

}  // namespace

Compass Compass::at(double longitude, double latitude) {
  const auto [y, x] = sine_and_cosine(longitude);
  const auto [z, across] = sine_and_cosine(latitude);
  return {{-y, x, 0.0}, {-z * x, -z * y, across}, {across * x, across * y, z}};
}

Compass Compass::around(const Coordinates& up) {
  const Coordinates east =
      unit(cross(std::abs(up[2]) < 0.9 ? Coordinates{0, 0, 1} : Coordinates{1, 0, 0}, up));
  return {east, cross(up, east), up};
}

Coordinates degrees_of(const Coordinates& direction, double near) {
  const auto [x, y, z] = direction;
  return {near + std::remainder(std::atan2(y, x) / kDegree - near, 360.0),
          std::clamp(std::atan2(z, std::hypot(x, y)) / kDegree, -90.0, 90.0), 0.0};
}

double spherical_area(const Coordinates& a, const Coordinates& b, const Coordinates& c) {
  return 2.0 *
         std::atan2(std::abs(dot(a, cross(b - a, c - a))), 1.0 + dot(a, b) + dot(b, c) + dot(c, a));
}

}  // namespace ammenkf::detail
