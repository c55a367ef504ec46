#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "out_of_core/stored_matrix.hpp"
#include "out_of_core/stored_points.hpp"
#include "schemes/matching.hpp"

namespace ammenkf::detail {

/// The state of all members, cut into tiles.
struct TiledState {
  OnEach<std::unique_ptr<StoredMatrix>> matrices;  ///< null for a transfer without common points
  std::unique_ptr<StoredPoints> pointwise;

  [[nodiscard]] std::vector<TiledPart*> parts() const;
};

/// Projects each member by the matching's transfers, and cuts the result into tiles. The matching
/// must outlive the state.
TiledState distribute_into_tiles(Stages& stages, const Matching& matching);

/// Once all tiles are updated, collects the (width, points) update of a member's own nodes and
/// cells. This may be done once for each member.
OnEach<Scratch> collect_from_tiles(const TiledState& state, const Matching& matching,
                                   std::size_t member);

}  // namespace ammenkf::detail
