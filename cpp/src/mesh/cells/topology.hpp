#pragma once

#include "geometry/facet.hpp"
#include "mesh/cells/cell.hpp"
#include "mesh/coincident.hpp"

/// How the cells of a mesh are connected.
namespace ammenkf::detail {

struct CellSide {
  std::uint32_t cell;
  std::uint32_t side;  ///< the index for `Cell::side`
};

/// The result of pairing each side of a cell with the same side of a neighbor.
struct SideMatching {
  /// The sides without a partner, in the order of their cells. They lie on the boundary, at a
  /// hanging node, or in the crease of a fold.
  std::vector<CellSide> open;
  /// A fold is a side with two cells on the same side of it. These are the cells of the first.
  std::optional<std::array<std::uint32_t, 2>> first_fold;
  std::size_t fold_count = 0;
};

/// The nodes of each cell may run clockwise or counterclockwise.
SideMatching match_sides(const MemberView& mesh, const Space& space,
                         const CoincidentNodes& coincident);

/// Returns the open sides as facets, in the order of their cells. Their nodes are mapped through
/// `coincident`.
std::vector<Facet> open_facets(const MemberView& mesh, const Space& space,
                               const CoincidentNodes& coincident);

}  // namespace ammenkf::detail
