#pragma once

#include "out_of_core/stages.hpp"
#include "state/ensemble.hpp"

namespace ammenkf::detail {

/// Compares and measures the members' meshes, and returns the members as an ensemble. If they are
/// in label space, `physical` is the ensemble of the same members at their positions.
Shared<Ensemble> survey_meshes(Stages& stages, EnsembleSettings settings,
                               LazyArray<MemberState> members, const Ensemble* physical = nullptr);

/// Finds the members' boundaries. Returns the test of whether a point lies on all of them, as the
/// points of a coast do, and those of a glacier's terminus do not.
PointTest find_common_boundary(Stages& stages, const Ensemble& ensemble);

}  // namespace ammenkf::detail
