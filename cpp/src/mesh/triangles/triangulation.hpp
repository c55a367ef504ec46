#pragma once

#include <compare>
#include <cstddef>
#include <string_view>
#include <vector>

#include "ammenkf/member.hpp"
#include "geometry/facet.hpp"
#include "mesh/triangles/triangle.hpp"

/// What holds of a 2-D mesh as a whole.
namespace ammenkf::detail {

/// Whether two of the used nodes are at exactly one place.
bool repeats_nodes(const MemberView& mesh, std::span<const std::uint8_t> used);

/// Throws unless the triangles have area, and do not fold over each other.
/// Each may run either way round.
void check_triangles(const MemberView& mesh, const Space& space, std::string_view who);

/// An edge that has a triangle on its left only.
struct BoundaryEdge {
  std::size_t from;
  std::size_t to;
  std::size_t cell;

  auto operator<=>(const BoundaryEdge&) const = default;
};

/// Where triangles fold, as they may in label space, the creases are among them.
std::vector<BoundaryEdge> boundary_edges(const MemberView& mesh);
std::vector<Facet> boundary_facets(const MemberView& mesh);

}  // namespace ammenkf::detail
