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

/// The members as the options' scheme matches them, for a user to look at. A scheme that would
/// update the members pointwise puts them on the automatic reference mesh instead.
std::vector<MatchedField> matched_fields(std::span<const MemberView> members,
                                         const AnalysisOptions& options);

}  // namespace ammenkf::detail
