#pragma once

#include "mesh/kind.hpp"

/// Signed distances from a member's fronts. They are negative inside, and NaN if there is no front.
namespace ammenkf::detail {

/// Flags the facets of a boundary that are walls. A wall lies on a side of the domain, or has its
/// corners and middle fixed, or continues another wall in the same line or plane.
Mask walls_among(std::span<const Facet> boundary, const Space& space, const PointTest& is_fixed);

/// Returns the distances of points from the free part of a boundary, which is the part that is no
/// wall. A point is inside if it is on the mesh that `sampler` indexes.
std::vector<double> boundary_distances(const std::vector<Facet>& boundary, const Sampler& sampler,
                                       const Space& space, const PointTest& is_fixed,
                                       std::span<const double> points);

/// Returns the distances of points from the contour on which a field of a clean mesh equals
/// `level`. Higher values are inside. Points off the mesh, or among masked values, get NaN.
std::vector<double> contour_distances(const MemberView& mesh, const Sampler& sampler,
                                      const Space& space, Column values, On on, double level,
                                      std::span<const double> points);

/// Returns the zero of a function that is linear between the points a and b.
inline Coordinates zero_between(const Coordinates& a, double value_at_a, const Coordinates& b,
                                double value_at_b) {
  return a + value_at_a / (value_at_a - value_at_b) * (b - a);
}

}  // namespace ammenkf::detail
