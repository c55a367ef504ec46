#pragma once

#include "ammenkf/mesh.hpp"
#include "mesh/cells/chain.hpp"
#include "mesh/traced.hpp"

/// Remeshes 1-D cells and curves.
namespace ammenkf::detail {

/// Whether every segment of a path meets the limits on spacing.
bool chain_fits(std::span<const Coordinates> path, const MeshLimits& limits);

/// Deletes the nodes that are too close together, and splits the segments that are too long. Fields
/// are transferred by arclength along the old chain, so cell fields keep their integral. The new
/// nodes are numbered along the chain.
TracedMember remesh_chain(const MemberView& member, const Chain& chain, const Space& space,
                          const MeshLimits& limits);

}  // namespace ammenkf::detail
