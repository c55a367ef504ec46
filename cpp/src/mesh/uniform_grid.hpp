#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "ammenkf/member.hpp"
#include "geometry/space.hpp"

/// Uniform grids in one, two and three dimensions.
namespace ammenkf::detail {

/// Whether the cells become narrower or wider than a spacing that does not divide the length.
enum class Fit : std::uint8_t { no_wider, no_narrower };

/// Returns how many equal cells of about `spacing` fill an extent. There is at least one.
std::size_t cells_in(const Interval& extent, double spacing, Fit fit);

/// Returns the nodes that cut an extent into equal cells. A periodic extent has no node at its end.
std::vector<double> uniform_nodes(const Interval& extent, std::size_t cells);

/// Cuts a box into equal segments, quadrilaterals or hexahedra that are no wider than `spacing`.
/// Along a periodic axis, the grid covers the whole domain instead of the box.
Member uniform_cells(const BoundingBox& box, const Space& space, double spacing);

/// Cuts a box in the plane as `uniform_cells` does, and each quadrilateral into two triangles.
Member uniform_triangles(const BoundingBox& box, double spacing);

}  // namespace ammenkf::detail
