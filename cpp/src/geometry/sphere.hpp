#pragma once

#include "geometry/vectors.hpp"

/// Directions from the center of a sphere.
namespace ammenkf::detail {

/// Unit vectors at a point of a sphere. They are right-handed.
struct Compass {
  Coordinates east;
  Coordinates north;
  Coordinates up;

  /// In degrees. At a pole, the longitude still says which way is east.
  static Compass at(double longitude, double latitude);

  /// With any two axes for east and north.
  static Compass around(const Coordinates& up);
};

/// The (longitude, latitude) of a direction in degrees, with the longitude within 180 of `near`.
Coordinates degrees_of(const Coordinates& direction, double near = 0.0);

/// Of the triangle between three unit vectors, on the unit sphere.
double spherical_area(const Coordinates& a, const Coordinates& b, const Coordinates& c);

}  // namespace ammenkf::detail
