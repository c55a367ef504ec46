#pragma once

#include "geometry/facet.hpp"

/// Where a path in the plane crosses itself. A closed one has its first point again last.
namespace ammenkf::detail {

std::vector<Facet> segments_of(std::span<const Coordinates> path);

/// The pairs of segments that meet without following each other, the earlier one first.
std::vector<std::array<std::size_t, 2>> crossings_of(std::span<const Coordinates> path,
                                                     bool closed);

/// Cuts off each loop, and spreads its points over the two pieces of segment that led into it.
/// Of a closed path's two sides, the shorter is the loop. Returns whether no crossing is left.
bool untangle(std::span<Coordinates> path, bool closed);

}  // namespace ammenkf::detail
