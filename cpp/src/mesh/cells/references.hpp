#pragma once

#include "ammenkf/member.hpp"
#include "geometry/space.hpp"

/// Meshes on which to compare members.
namespace ammenkf::detail {

/// The mesh alone, without unused nodes, ordered so that neighbors are mostly near in memory.
Member compact_cells(const MemberView& mesh, const Space& space);

/// A box, or along a periodic axis the domain, cut into segments, squares or cubes of at most
/// `spacing`.
Member even_cells(BoundingBox box, const Space& space, double spacing);

}  // namespace ammenkf::detail
