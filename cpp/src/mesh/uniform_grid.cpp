#include "mesh/uniform_grid.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "support/check.hpp"
#include "support/limits.hpp"

namespace ammenkf::detail {
namespace {

/// A node of a grid, or a step between two nodes, by its index along each axis.
using GridIndex = std::array<std::size_t, kMostAxes>;

/// The corners of a hexahedron in VTK's order. The first 2 make a segment, and the first 4 a quad.
constexpr std::array<GridIndex, 8> kGridCorners{
    {{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}, {0, 0, 1}, {1, 0, 1}, {1, 1, 1}, {0, 1, 1}}};

/// The corners of the two triangles in a quadrilateral.
constexpr std::array<GridIndex, 6> kGridTriangleCorners{
    {{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 0, 0}, {1, 1, 0}, {0, 1, 0}}};

/// The formula for node i of n cells from a to b. The two differ only in rounding, but a chaotic
/// model magnifies that, so each kind of grid keeps its formula and its runs stay reproducible.
enum class NodeFormula : std::uint8_t {
  divide_last,   ///< a + ((b − a) i) / n
  divide_first,  ///< lerp(a, b, i / n)
};

/// The count is a double, since a tiny spacing may ask for more cells than an integer can hold.
double cell_count_along(const Interval& extent, double spacing, Fit fit) {
  // A spacing that divides the length but for rounding counts as dividing it exactly.
  constexpr double kDivisionTolerance = 1e-9;
  const double exact = extent.length() / spacing;
  const double rounded = fit == Fit::no_wider ? std::ceil(exact * (1.0 - kDivisionTolerance))
                                              : std::floor(exact * (1.0 + kDivisionTolerance));
  return std::max(rounded, 1.0);
}

std::vector<double> nodes_along(const Interval& extent, std::size_t cells, NodeFormula formula) {
  const auto n = static_cast<double>(cells);
  std::vector<double> nodes(cells);
  for (std::size_t node = 0; node < cells; ++node) {
    const auto i = static_cast<double>(node);
    nodes[node] = formula == NodeFormula::divide_last ? extent.start + extent.length() * i / n
                                                      : std::lerp(extent.start, extent.end, i / n);
  }
  if (!extent.periodic) nodes.push_back(extent.end);
  return nodes;
}

/// An axis that the space does not have keeps these defaults.
struct GridAxis {
  std::vector<double> nodes{0.0};
  std::size_t cells = 1;

  /// Returns the node that is a step of 0 or 1 past another. A periodic axis wraps around.
  [[nodiscard]] std::size_t after(std::size_t node, std::size_t step) const {
    return node + step < nodes.size() ? node + step : 0;
  }
};

std::array<GridAxis, kMostAxes> grid_axes(const BoundingBox& box, const Space& space,
                                          double spacing) {
  // With more nodes, the hexahedra would list more corners than a 32-bit index can count.
  constexpr double kMaxNodes = 2.5e8;
  // An estimate of the grid with its search index.
  constexpr double kDoublesPerNode = 40.0;
  // With fewer cells in a period, the short way between two corners would be ambiguous.
  constexpr double kMinPeriodicCells = 3.0;

  std::array<Interval, kMostAxes> extents;
  std::array<GridAxis, kMostAxes> axes;
  double node_count = 1.0;
  for (std::size_t axis = 0; axis < space.dimension(); ++axis) {
    const std::optional<Interval>& domain = space.along(axis);
    const bool periodic = domain && domain->periodic;
    extents[axis] = periodic ? *domain : Interval{box.low[axis], box.high[axis]};
    double cells = cell_count_along(extents[axis], spacing, Fit::no_wider);
    if (periodic) cells = std::max(cells, kMinPeriodicCells);
    node_count *= cells + 1.0;
    require(node_count < kMaxNodes, "a spacing of ", spacing, " is over the limit of 2.5e8 nodes");
    axes[axis].cells = static_cast<std::size_t>(cells);
  }
  require_memory(kDoublesPerNode * node_count, concat("a mesh with a spacing of ", spacing));
  for (std::size_t axis = 0; axis < space.dimension(); ++axis)
    axes[axis].nodes = nodes_along(extents[axis], axes[axis].cells, NodeFormula::divide_first);
  return axes;
}

/// Builds a grid whose nodes and boxes are numbered with x running fastest. Each box adds the nodes
/// at these `corners` to the array of cells.
Member uniform_grid(const BoundingBox& box, const Space& space, double spacing, CellType type,
                    std::span<const GridIndex> corners) {
  const auto [x, y, z] = grid_axes(box, space, spacing);
  Member mesh{.dimension = space.dimension(), .cell_type = type};
  for (std::size_t k = 0; k < z.nodes.size(); ++k) {
    for (std::size_t j = 0; j < y.nodes.size(); ++j) {
      for (std::size_t i = 0; i < x.nodes.size(); ++i) {
        const Coordinates position{x.nodes[i], y.nodes[j], z.nodes[k]};
        mesh.nodes.insert(mesh.nodes.end(), position.data(), position.data() + mesh.dimension);
        if (i == x.cells || j == y.cells || k == z.cells) continue;
        for (const GridIndex& step : corners) {
          const std::size_t row = z.after(k, step[2]) * y.nodes.size() + y.after(j, step[1]);
          mesh.cells.push_back(
              static_cast<std::int32_t>(row * x.nodes.size() + x.after(i, step[0])));
        }
      }
    }
  }
  return mesh;
}

}  // namespace

std::size_t cells_in(const Interval& extent, double spacing, Fit fit) {
  return static_cast<std::size_t>(cell_count_along(extent, spacing, fit));
}

std::vector<double> uniform_nodes(const Interval& extent, std::size_t cells) {
  return nodes_along(extent, cells, NodeFormula::divide_last);
}

Member uniform_cells(const BoundingBox& box, const Space& space, double spacing) {
  require(!space.is_sphere(), "on a Sphere, reference must be a mesh, not a spacing");
  constexpr std::array kTypes{CellType::line, CellType::quad, CellType::hexahedron};
  const CellType type = kTypes.at(space.dimension() - 1);
  const auto corners = std::span(kGridCorners).first(nodes_per_cell(type, space.dimension()));
  return uniform_grid(box, space, spacing, type, corners);
}

Member uniform_triangles(const BoundingBox& box, double spacing) {
  return uniform_grid(box, Space(2), spacing, CellType::automatic, kGridTriangleCorners);
}

}  // namespace ammenkf::detail
