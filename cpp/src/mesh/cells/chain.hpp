#pragma once

#include "ammenkf/mesh.hpp"
#include "mesh/cells/topology.hpp"
#include "mesh/traced.hpp"

namespace ammenkf::detail {

/// Segments that follow each other: a curve, or 1-D cells without gaps.
struct Chain {
  std::vector<std::uint32_t> nodes;  ///< in order, once each
  std::vector<std::uint32_t> cells;  ///< the one after each node

  /// CoincidentNodes count as one node, if they are given. Throws unless the segments form one
  /// chain.
  Chain(const MemberView& mesh, const CoincidentNodes& twins, std::string_view who);

  [[nodiscard]] bool closed() const { return cells.size() == nodes.size(); }

  void reverse();

  /// Where the nodes are, without jumps at a seam. If it is closed, the first comes again last.
  [[nodiscard]] std::vector<Coordinates> path(std::span<const double> coordinates,
                                              const Space& space) const;
};

/// The distance along a path to each of its points.
std::vector<double> lengths_along(std::span<const Coordinates> path);

bool chain_fits(std::span<const Coordinates> path, const MeshLimits& limits);

/// Deletes each node that is too close to the last one kept, but for the ends, and splits long
/// cells evenly. Fields go by the distance along the chain, so cell fields keep their integral.
/// The nodes come back in their order along it.
Traced remesh_chain(const MemberView& member, const Chain& chain, const Space& space,
                    const MeshLimits& limits);

}  // namespace ammenkf::detail
