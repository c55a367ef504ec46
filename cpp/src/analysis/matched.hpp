#pragma once

#include <span>
#include <vector>

#include "ammenkf/analysis.hpp"

namespace ammenkf::detail {

/// One field of the matrix that the filter would update.
struct MatchedField {
  Field field;                    ///< its values are (members, points, components)
  std::vector<double> locations;  ///< (points, dimension)
};

/// The members as the options' scheme matches them. A scheme that would update each at its own
/// points puts them on the automatic reference instead.
std::vector<MatchedField> matched_fields(std::span<const MemberView> members,
                                         const AnalysisOptions& options);

}  // namespace ammenkf::detail
