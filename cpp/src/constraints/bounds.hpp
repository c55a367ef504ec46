#pragma once

#include <cstddef>
#include <vector>

#include "ammenkf/analysis.hpp"
#include "mesh/mask.hpp"
#include "state/on_each.hpp"

namespace ammenkf::detail {

/// The fields of a member that the options update.
std::vector<Field*> updated_fields(Member& member, const AnalysisOptions& options);

/// All cells of a mesh, or its nodes other than the `untouched` ones. That mask may be empty.
Indices changeable_points(const MemberView& mesh, On on, const Mask& untouched);

/// Clips the updated fields to their bounds, except at the `untouched` nodes. Returns how many
/// values were out of bounds.
std::size_t clip_to_bounds(Member& member, const Mask& untouched, const AnalysisOptions& options);

}  // namespace ammenkf::detail
