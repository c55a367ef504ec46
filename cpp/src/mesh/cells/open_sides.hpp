#pragma once

#include <vector>

#include "mesh/cells/sampler.hpp"
#include "mesh/cells/topology.hpp"

namespace ammenkf::detail {

/// The sides that belong to one cell only, by whether another cell lies beyond them.
struct OpenSides {
  std::vector<Facet> boundary;  ///< with nothing beyond them
  std::vector<Facet> interior;  ///< where cells of different sizes meet, at hanging nodes
};

/// `sampler` indexes the same mesh.
OpenSides classify_open_sides(const MemberView& mesh, const Space& space,
                              const CoincidentNodes& coincident, const CellSampler& sampler);

}  // namespace ammenkf::detail
