#pragma once

#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "ammenkf/member.hpp"
#include "geometry/facet.hpp"
#include "mesh/triangles/triangle.hpp"

/// Checks and queries of a whole mesh of triangles, each of which may run either way round.
namespace ammenkf::detail {

/// Whether two of the used nodes are at exactly the same position.
bool repeats_nodes(const MemberView& mesh, std::span<const std::uint8_t> used);

/// Throws if a triangle has no area, or is folded over its neighbor.
void check_triangles(const MemberView& mesh, const Space& space, std::string_view who);

/// Returns the edges that have a triangle on one side only. Where triangles fold over each other,
/// as they may in label space, the creases are among those edges.
std::vector<Facet> boundary_facets(const MemberView& mesh);

}  // namespace ammenkf::detail
