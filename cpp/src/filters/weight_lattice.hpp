#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "filters/local_filter.hpp"
#include "filters/weights.hpp"
#include "geometry/bounding_box.hpp"
#include "kernels/kernels.hpp"
#include "support/cache_aligned.hpp"

// Interpolation of local weights: they are solved for at the nodes of an even lattice, and a cubic
// along each axis gives them in between. lattice_fit.hpp chooses the lattice.
namespace ammenkf::detail {

/// The nodes of an even lattice over a box, numbered with the first axis fastest.
struct LatticeNodes {
  using Counts = std::array<std::size_t, kMostAxes>;

  std::size_t dimension;
  Coordinates origin;
  Counts intervals;  ///< along each axis; an axis without intervals has one node
  Counts strides{};  ///< from one node's number to that of the next along each axis
  Coordinates spacings{};
  Coordinates inverse_spacings{};  ///< zero where the box has no extent
  std::size_t count = 1;

  LatticeNodes(const BoundingBox& box, std::size_t axes, const Counts& intervals_per_axis);

  [[nodiscard]] std::size_t index_along(std::size_t axis, std::size_t node) const {
    return node / strides[axis] % (intervals[axis] + 1);
  }
  [[nodiscard]] Coordinates position_of(std::size_t node) const;
  [[nodiscard]] std::size_t nearest_node(const double* location) const;
};

using AlignedFloats = std::vector<float, CacheAligned<float>>;

/// A local filter's weights at the nodes of a lattice.
struct NodeWeights {
  LatticeNodes nodes;
  std::size_t members;
  std::size_t padded_members;
  AlignedFloats weights;  ///< (members, nodes, padded_members), of each member's increment
  /// For each node, whether an observation is sure to reach all points that are nearest to it.
  std::vector<std::uint8_t> surely_reached;
  bool any_node_reached = false;
  bool all_surely_reached = true;
  double shortest_scale;  ///< the least `LocalProblem::shortest_scale` at any node
};

NodeWeights solve_at_nodes(const LocalFilter& filter, const LatticeNodes& nodes);

/// Updates points in a lattice's box with interpolated weights. A point that no observation reaches
/// does not change. One thread may use it at a time.
class WeightLattice {
 public:
  /// Each axis must have at least three intervals. `rough_nodes` has a flag for each node, or is
  /// empty if no node is rough.
  WeightLattice(const LocalFilter& filter, NodeWeights solved,
                std::vector<std::uint8_t> rough_nodes);

  /// Whether the error of interpolation is far larger at a point than on average, as it is at the
  /// edge of a precise observation's reach.
  [[nodiscard]] bool is_rough_at(const double* location) const {
    return !rough_nodes_.empty() && rough_nodes_[solved_.nodes.nearest_node(location)] != 0;
  }

  /// Orders points so that those with the same stencil are together, which makes `apply` quickest.
  [[nodiscard]] std::vector<std::uint32_t> order_by_stencil(const double* locations,
                                                            std::size_t points) const;

  /// Writes the analysis of all members. The columns are (width, points), and `locations` is
  /// (points, dimension). Returns false if the values are not finite.
  [[nodiscard]] bool apply(const Columns& columns, std::size_t width, const double* locations);

  /// As `apply`, but writes only the increment of each point's owner, to the output's first row.
  [[nodiscard]] bool owner_increments(const Columns& columns, std::span<const std::uint32_t> owners,
                                      const double* locations);

 private:
  /// The first node of a point's stencil.
  [[nodiscard]] std::size_t stencil_corner(const double* location) const;

  [[nodiscard]] bool is_reached(const double* location);

  /// The kernels' arguments for `count` points from `first` on, at most kernels::kLatticePoints.
  [[nodiscard]] kernels::LatticePoints kernel_arguments(const Columns& columns, std::size_t width,
                                                        const double* locations, std::size_t first,
                                                        std::size_t count);

  const kernels::Table& kernel_ = kernels::active();
  const LocalFilter& filter_;
  NodeWeights solved_;
  std::vector<std::uint8_t> rough_nodes_;
  std::vector<std::size_t> stencil_offsets_;  ///< in the weights, from a stencil's first node
  std::vector<Neighbors::Found> in_reach_;
  AlignedFloats scratch_;
};

}  // namespace ammenkf::detail
