#pragma once

#include <string_view>

#include "mesh/cells/topology.hpp"

namespace ammenkf::detail {

/// Segments that follow each other in one line: a curve, or 1-D cells without gaps.
struct Chain {
  std::vector<std::uint32_t> nodes;  ///< in their order along the chain, once each
  std::vector<std::uint32_t> cells;  ///< the segment that follows each node

  /// Throws unless the mesh's segments form one chain. Coincident nodes count as one node, unless
  /// `coincident` is empty.
  Chain(const MemberView& mesh, const CoincidentNodes& coincident, std::string_view who);

  [[nodiscard]] bool closed() const { return cells.size() == nodes.size(); }

  /// Reverses the direction. A closed chain keeps its first node.
  void reverse();

  /// Returns the positions of the nodes in order, unwrapped so that they do not jump at a periodic
  /// seam. The path of a closed chain ends with its first node again.
  [[nodiscard]] std::vector<Coordinates> path(std::span<const double> coordinates,
                                              const Space& space) const;
};

/// Returns the arclength from the start of a path to each of its points.
std::vector<double> lengths_along(std::span<const Coordinates> path);

BoundingBox box_of_path(std::span<const Coordinates> path);

}  // namespace ammenkf::detail
