#pragma once

#include <utility>
#include <vector>

#include "ammenkf/export.hpp"

// Box and Sphere have constructors, so that an argument `{}` can only mean that there is no domain.
namespace ammenkf {

/// A domain with an Interval along each axis.
struct Box {
  Box(std::vector<double> starts, std::vector<double> ends, std::vector<bool> wraps = {})
      : start(std::move(starts)), end(std::move(ends)), periodic(std::move(wraps)) {}

  std::vector<double> start;
  std::vector<double> end;
  std::vector<bool> periodic;  ///< one flag for each axis, or empty if no axis is periodic
};

/// Throws std::invalid_argument unless there are 1 to 3 axes, each of them a valid Interval.
AMMENKF_API void validate(const Box& domain);

/// The surface of a sphere. Nodes, labels and locations are (longitude, latitude) in degrees, and
/// distances are along great circles, in the unit of the radius. A field of two components is a
/// vector: (east, north).
struct Sphere {
  explicit Sphere(double length) : radius(length) {}

  double radius;
};

/// Throws std::invalid_argument unless the radius is positive and finite.
AMMENKF_API void validate(const Sphere& domain);

}  // namespace ammenkf
