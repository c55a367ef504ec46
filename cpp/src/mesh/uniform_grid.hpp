#pragma once

#include "ammenkf/member.hpp"
#include "geometry/space.hpp"

/// Meshes on which to compare members.
namespace ammenkf::detail {

/// A box, or along a periodic axis the domain, cut into segments, squares or cubes of at most
/// `spacing`.
Member even_cells(BoundingBox box, const Space& space, double spacing);

}  // namespace ammenkf::detail
