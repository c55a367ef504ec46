#pragma once

#include "geometry/facet.hpp"

/// Finds and removes the places where a path in the plane crosses itself. A closed path ends with
/// its first point again.
namespace ammenkf::detail {

std::vector<Facet> segments_of(std::span<const Coordinates> path);

/// Returns the pairs of segments that meet although they are not adjacent, the earlier one first.
std::vector<std::array<std::size_t, 2>> crossings_of(std::span<const Coordinates> path,
                                                     bool closed);

/// Cuts off each loop, and spreads its points evenly along the remains of the two segments that
/// crossed. A crossing divides a closed path in two, and the shorter part is the loop. Returns
/// whether the path is free of crossings afterwards.
bool untangle(std::span<Coordinates> path, bool closed);

}  // namespace ammenkf::detail
