#pragma once

#include <cstdint>
#include <memory>

#include "ammenkf/analysis.hpp"
#include "pipeline/align.hpp"
#include "pipeline/distribute.hpp"

namespace ammenkf::detail {

/// An ensemble as its scheme has matched it, ready for the weights to be applied.
struct MatchedState {
  std::unique_ptr<Matching> matching;
  /// Under Lagrangian, the members in the space of their own labels. Otherwise it is null.
  const Ensemble* by_own_labels = nullptr;
  Alignment alignment;           ///< under Aligned
  PointTest on_common_boundary;  ///< empty unless the scheme had to find the members' boundaries
  TiledState tiles;
  double seconds = 0.0;
};

/// Members can be updated pointwise, but can only be displayed as a matrix at common points.
enum class CommonPoints : std::uint8_t { where_needed, always };

/// Applies the options' scheme: chooses the coordinates in which the members are compared and how
/// their values are transferred, and cuts the state into tiles. Aligned uses the `alignment` that
/// it is given, and finds the labels if that has none.
MatchedState match_members(Stages& stages, const Shared<Ensemble>& ensemble,
                           const AnalysisOptions& options, const Alignment& alignment,
                           CommonPoints common_points = CommonPoints::where_needed);

}  // namespace ammenkf::detail
