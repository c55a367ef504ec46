#pragma once

#include <span>
#include <vector>

#include "ammenkf/execution.hpp"
#include "ammenkf/member.hpp"
#include "ammenkf/mesh.hpp"

namespace ammenkf::detail {

/// The Euler equations of an ideal gas in 1-D, with open ends. A member has cells in order, with
/// the fields "density", "velocity" and "pressure". Cells are split and merged to follow the waves.
struct ShockTube {
  MeshLimits limits;
  double gamma;  ///< the ratio of specific heats
};

void validate(const ShockTube& model);

/// Returns the members advanced by `duration`. Throws BlowUp if a density or a pressure stops being
/// positive.
std::vector<Member> advance(const ShockTube& model, std::span<const MemberView> members,
                            double duration, const Execution& execution);

}  // namespace ammenkf::detail
