#pragma once

#include <cstddef>

#include "ammenkf/analysis.hpp"
#include "mesh/kind.hpp"

/// What is done to a member once it is back on its own mesh. Only updated fields are touched, and
/// not at the nodes that are `left_alone`.
namespace ammenkf::detail {

/// Returns how many values were out of bounds.
std::size_t clip(Member& member, const Mask& left_alone, const AnalysisOptions& options);

void jitter(Member& member, std::size_t index, const Mask& left_alone, const Space& space,
            const AnalysisOptions& options);

}  // namespace ammenkf::detail
