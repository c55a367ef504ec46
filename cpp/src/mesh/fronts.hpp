#pragma once

#include "mesh/kind.hpp"

/// Signed distances from a member's fronts. They are negative inside, and NaN if there is no front.
namespace ammenkf::detail {

/// Which facets of a boundary are walls: those on a side of the domain, those whose corners and
/// middle are fixed, and those that continue one of these in its own plane.
Mask walls_among(std::span<const Facet> boundary, const Space& space, const PointTest& is_fixed);

/// From the part of a boundary that is no wall.
std::vector<double> boundary_distances(const std::vector<Facet>& boundary, const Sampler& sampler,
                                       const Space& space, const PointTest& is_fixed,
                                       std::span<const double> points);

/// From where a field of a clean mesh passes a level. Above the level is inside. Points off the
/// mesh, or among masked values, get NaN.
std::vector<double> contour_distances(const MemberView& mesh, const Sampler& sampler,
                                      const Space& space, Column values, On on, double level,
                                      std::span<const double> points);

/// Where values that are linear between two points are zero.
inline Coordinates zero_between(const Coordinates& a, double at_a, const Coordinates& b,
                                double at_b) {
  return a + at_a / (at_a - at_b) * (b - a);
}

}  // namespace ammenkf::detail
