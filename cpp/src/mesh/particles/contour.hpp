#pragma once

#include <span>
#include <vector>

#include "geometry/facet.hpp"
#include "mesh/sampler.hpp"

namespace ammenkf::detail {

/// Returns points on the zero contour of the field that `sampler` fits to the particles' values.
/// They are searched for on the lines from each particle to its neighbors, and along the gradient
/// from each of the `query_points`.
std::vector<Facet> particle_contour(const MemberView& particles, const Sampler& sampler,
                                    const Space& space, std::span<const double> values,
                                    std::span<const double> query_points);

}  // namespace ammenkf::detail
