#include "mesh/cells/likely_cause.hpp"

#include <numbers>

#include "mesh/cartesian_member.hpp"
#include "mesh/cells/shape_fault.hpp"
#include "mesh/cells/topology.hpp"
#include "mesh/member.hpp"
#include "support/array_view.hpp"
#include "support/check.hpp"
#include "support/parallel.hpp"

namespace ammenkf::detail {
namespace {

/// Counts the folds, the badly shaped cells, and the cells that are over half a period long.
std::size_t fault_count(const MemberView& mesh, const Space& space) {
  std::size_t count = match_sides(mesh, space, coincident_nodes(mesh, space)).fold_count;
  for (std::size_t index = 0, cells = mesh.cell_count(); index < cells; ++index) {
    if (index % 65536 == 0) poll();
    const Cell cell(mesh, space, index);
    const BoundingBox box = cell.local_box();
    bool too_long = false;
    for (std::size_t axis = 0; axis < space.dimension(); ++axis)
      too_long =
          too_long || (space.period(axis) > 0.0 && 2.0 * box.size(axis) > space.period(axis));
    if (too_long || !shape_fault(cell, space).empty()) ++count;
  }
  return count;
}

/// The mesh's nodes are longitudes and latitudes in degrees.
std::size_t fault_count_on_sphere(const MemberView& mesh) {
  const Space sphere(2, Sphere(1.0));
  return fault_count(CartesianMember(mesh, sphere, "mesh").view(), sphere);
}

/// A correction helps if it removes three quarters of the faults. Asking for all would miss a seam
/// whose period is only guessed, and asking for half would trust luck in a small tangled mesh.
bool correction_helps(std::size_t faults_before, std::size_t faults_after) {
  return faults_before > 0 && 4 * faults_after <= faults_before;
}

/// How wide the cells are along one axis.
struct CellWidths {
  double median;
  double widest;
};

CellWidths cell_widths(const MemberView& mesh, const Space& space, std::size_t axis) {
  std::vector<double> widths(mesh.cell_count());
  for (std::size_t cell = 0; cell < widths.size(); ++cell)
    widths[cell] = Cell(mesh, space, cell).local_box().size(axis);
  std::ranges::sort(widths);
  return {widths[widths.size() / 2], widths.back()};
}

/// Whether one node is in every cell that is wider than `width` along an axis.
bool wide_cells_share_a_node(const MemberView& mesh, const Space& space, std::size_t axis,
                             double width) {
  std::size_t wide_cells = 0;
  std::vector<std::size_t> wide_cells_at(mesh.node_count());
  for (std::size_t index = 0, cells = mesh.cell_count(); index < cells; ++index) {
    const Cell cell(mesh, space, index);
    if (cell.local_box().size(axis) <= width) continue;
    ++wide_cells;
    for (const std::uint32_t node : cell.nodes()) ++wide_cells_at[node];
  }
  return std::ranges::max(wide_cells_at) >= wide_cells;
}

/// Whether the faults go away in a domain that is periodic along the axes that some cell spans.
bool is_mended_by_periods(const MemberView& mesh, const Space& space) {
  const BoundingBox box = box_of(mesh);
  Box domain(std::vector(mesh.dimension, 0.0), std::vector(mesh.dimension, 1.0),
             std::vector(mesh.dimension, false));
  std::vector<std::pair<std::size_t, double>> seams;  // the axis, and its median width of a cell
  bool may_be_stray_node = true;
  for (std::size_t axis = 0; axis < mesh.dimension; ++axis) {
    if (space.period(axis) > 0.0) {
      domain.end[axis] = space.period(axis);
      domain.periodic[axis] = true;
      continue;
    }
    const auto [median, widest] = cell_widths(mesh, space, axis);
    const double half_period = 0.5 * (box.size(axis) + median);
    if (widest <= half_period || !std::isfinite(half_period)) continue;
    may_be_stray_node =
        may_be_stray_node && wide_cells_share_a_node(mesh, space, axis, half_period);
    seams.emplace_back(axis, median);
    domain.periodic[axis] = true;
  }
  if (seams.empty()) return false;

  // The period is the extent of the nodes plus a gap, which is one cell in a grid and less in an
  // unstructured mesh.
  const std::size_t faults = fault_count(mesh, space);
  return std::ranges::any_of(std::array{1.0, 0.5, 0.1}, [&](double gap_in_cells) {
    for (const auto& [axis, median] : seams)
      domain.end[axis] = box.size(axis) + gap_in_cells * median;
    const std::size_t remaining = fault_count(mesh, Space(mesh.dimension, domain));
    // One stray node, which a model threw far away, is brought nearer by any period. If that may be
    // the cause, the period counts as a correction only if it removes every fault.
    return may_be_stray_node ? remaining == 0 : correction_helps(faults, remaining);
  });
}

/// Whether the faults of a flat mesh go away if its nodes are longitudes and latitudes.
bool is_mended_by_sphere(const MemberView& mesh, const Space& space) {
  const BoundingBox box = box_of(mesh);
  const bool could_be_degrees = mesh.dimension == 2 && box.low[0] >= -360.0 &&
                                box.high[0] <= 360.0 && box.low[1] >= -90.0 && box.high[1] <= 90.0;
  return could_be_degrees && cell_widths(mesh, space, 0).widest > 180.0 &&
         correction_helps(fault_count(mesh, space), fault_count_on_sphere(mesh));
}

/// Whether the faults of a mesh on a sphere go away if its angles were meant as radians.
bool is_mended_by_radians(const MemberView& mesh, const Space& sphere) {
  constexpr double kDegreesPerRadian = 180.0 / std::numbers::pi;
  std::vector<double> angles = sphere.to_user_coordinates({mesh.nodes.begin(), mesh.nodes.end()});
  for (double& angle : angles) angle *= kDegreesPerRadian;
  MemberView converted = mesh_of(mesh);
  converted.dimension = 2;
  converted.nodes = angles;
  // The limits leave a degree for rounding. Only a mesh that spans a seam is spoiled by its unit.
  const BoundingBox box = box_of(converted);
  if (std::max(-box.low[0], box.high[0]) > 361.0 || std::max(-box.low[1], box.high[1]) > 91.0 ||
      cell_widths(converted, Space(2), 0).widest <= 180.0)
    return false;
  const auto nodes = shaped(angles, converted.node_count(), 2);
  for (std::size_t node = 0; node < nodes.extent(0); ++node)
    nodes(node, 1U) = std::clamp(nodes(node, 1U), -90.0, 90.0);
  return correction_helps(fault_count(mesh, sphere), fault_count_on_sphere(converted));
}

}  // namespace

std::string likely_cause(const MemberView& mesh, const Space& space) {
  if (space.is_sphere())
    return is_mended_by_radians(mesh, space) ? "; longitudes and latitudes must be in degrees" : "";
  if (mesh.dimension == 3 && box_of(mesh).size(2) == 0.0)
    return "; every z is the same, so leave it out: a mesh in the plane has two coordinates";
  if (!is_mended_by_periods(mesh, space) && !is_mended_by_sphere(mesh, space)) return "";
  constexpr std::array kDomains{"Interval", "Box or Sphere", "Box"};
  return concat("; cells that cross a seam need their ", kDomains.at(mesh.dimension - 1),
                " as the domain",
                space.along(0) ? ", which must be periodic across that seam" : "");
}

}  // namespace ammenkf::detail
