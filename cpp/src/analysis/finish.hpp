#pragma once

#include <cstddef>

#include "ammenkf/analysis.hpp"
#include "geometry/space.hpp"

/// What is done to a member once it is back on its own mesh. Only updated fields are touched.
namespace ammenkf::detail {

/// Returns how many values were out of bounds.
std::size_t clip(Member& member, const AnalysisOptions& options);

void jitter(Member& member, std::size_t index, const Space& space, const AnalysisOptions& options);

}  // namespace ammenkf::detail
