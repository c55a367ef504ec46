#pragma once

#include <memory>

#include "ammenkf/schemes.hpp"
#include "schemes/matching.hpp"

/// Curves, under any scheme: they are compared as 1-D members over the fraction of their length,
/// and the place of each marker in the plane is a part of the state.
namespace ammenkf::detail {

struct ArclengthCoordinates {
  Space space;                     ///< from 0 to 1, and periodic if the curves are closed
  LazyArray<MemberState> members;  ///< they refer to the curves, which must outlive them
};

/// Pairs the markers of curves. Under Lagrangian the lengths are measured between their labels.
ArclengthCoordinates pair_by_arclength(const Ensemble& curves, const Scheme& scheme);

/// `compared` is the ensemble of the curves in their arclength coordinates.
std::unique_ptr<Matching> match_by_arclength(Shared<Ensemble> curves, Shared<Ensemble> compared,
                                             Transfers transfers);

}  // namespace ammenkf::detail
