#include "mesh/cells/shape_fault.hpp"

namespace ammenkf::detail {
namespace {

/// Returns how much rounding may change a cell's size: for each axis, the cross section of its box
/// times an eighth of the slack, which is about two units in the last place of a coordinate.
double size_rounding(const Cell& cell, const BoundingBox& local_box) {
  const double slack = cell.box().slack();
  double total = 0.0;
  for (std::size_t axis = 0; axis < cell.dimension(); ++axis) {
    double slab = 0.125 * slack;
    for (std::size_t other = 0; other < cell.dimension(); ++other)
      slab *= other == axis ? 1.0 : local_box.size(other);
    total += slab;
  }
  return total;
}

}  // namespace

std::string_view shape_fault(const Cell& cell, const Space& space) {
  // The gnomonic projection is unbounded at the rim of a hemisphere. A cell of this width, in
  // radii, has corners about 87 degrees from its middle.
  constexpr double kMaxProjectedWidth = 40.0;
  // A Jacobian may be this far below zero, relative to the cell's size, as at a straight corner.
  constexpr double kJacobianTolerance = 1e-9;

  const BoundingBox box = cell.local_box();
  if (space.is_sphere() && box.size(box.longest_axis()) > kMaxProjectedWidth * space.radius())
    return "is degenerate or too large: it must fit well within a hemisphere";
  const double rounding = size_rounding(cell, box);
  const double size = cell.size();
  if (cell.shape() == Shape::polygon) {
    const auto corners = cell.corners();
    if (std::ranges::adjacent_find(corners) != corners.end() || corners.front() == corners.back())
      return "is degenerate: two of its corners are in one place";
    if (cell.crosses_itself()) return "is inverted or degenerate: its edges cross or touch";
  } else {
    PerCorner storage;  // NOLINT(*-member-init): written before read
    for (const double jacobian : cell.jacobians(storage)) {
      if (std::copysign(1.0, size) * jacobian < -rounding - kJacobianTolerance * std::abs(size))
        return "is inverted or twisted; its nodes must be in the order of VTK and meshio";
    }
  }
  return std::abs(size) > rounding ? "" : "is degenerate: it has no size";
}

}  // namespace ammenkf::detail
