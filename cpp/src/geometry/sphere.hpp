#pragma once

#include "geometry/vectors.hpp"

/// Directions from the center of a sphere.
namespace ammenkf::detail {

/// A right-handed frame of unit vectors at a point of a sphere.
struct TangentFrame {
  Coordinates east;
  Coordinates north;
  Coordinates up;

  /// The angles are in degrees. At a pole, the longitude still decides which direction is east.
  static TangentFrame at(double longitude, double latitude);

  /// A frame with this unit vector as up. Its east and north are tangent, but otherwise arbitrary.
  static TangentFrame around(const Coordinates& up);
};

/// The (longitude, latitude) of a direction in degrees. The longitude is within 180 of
/// `near_longitude`.
Coordinates degrees_of(const Coordinates& direction, double near_longitude = 0.0);

/// The area of the triangle between three unit vectors, on the unit sphere. It is negative if the
/// corners run clockwise as seen from outside.
double signed_spherical_area(const Coordinates& a, const Coordinates& b, const Coordinates& c);

}  // namespace ammenkf::detail
