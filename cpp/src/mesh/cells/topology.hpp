#pragma once

#include "geometry/facet.hpp"
#include "mesh/cells/cell.hpp"

/// How the cells of a mesh hang together.
namespace ammenkf::detail {

/// For each node in some cell, the first such node at its place, to within rounding. Any other node
/// stands for itself. Nodes are repeated where fields jump, at a pole, and on both sides of a seam.
using CoincidentNodes = std::vector<std::uint32_t>;
CoincidentNodes coincident_nodes(const MemberView& mesh, const Space& space);

struct Sides {
  struct Open {
    std::uint32_t cell;
    std::uint32_t side;
  };

  /// Those that no other cell has: on the boundary, at a hanging node, or in the crease of a fold.
  std::vector<Open> open;
  /// Two cells that lie on the same side of what they share, if there are any.
  std::optional<std::array<std::uint32_t, 2>> fold;
  std::size_t fold_count = 0;
};

/// Each cell may run either way round.
Sides match_sides(const MemberView& mesh, const Space& space, const CoincidentNodes& twins);

/// The open sides, with first twins for their nodes. They come in the order of their cells.
std::vector<Facet> open_facets(const MemberView& mesh, const Space& space,
                               const CoincidentNodes& twins);

}  // namespace ammenkf::detail
