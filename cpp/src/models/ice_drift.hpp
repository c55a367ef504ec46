#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "ammenkf/execution.hpp"
#include "ammenkf/member.hpp"
#include "ammenkf/mesh.hpp"

namespace ammenkf::detail {

/// The wind is a sum of modes with 1 to kWindWaves half-waves across the unit square along each
/// axis.
inline constexpr std::size_t kWindWaves = 3;

/// Ice on triangles in the unit square. The nodes drift with a velocity "u", which diffuses and
/// relaxes toward the wind. Each triangle conserves its ice, whose amount per area is "c".
struct IceModel {
  MeshLimits limits;
  double time_step;
  double relaxation_time;  ///< the time scale on which the velocity follows the wind
  double viscosity;
};

void validate(const IceModel& model);

/// Returns the members advanced by `duration`. `winds` is (members, kWindWaves, kWindWaves): the
/// amplitude of each mode of each member's wind, which is steady throughout.
std::vector<Member> advance(const IceModel& model, std::span<const MemberView> members,
                            std::span<const double> winds, double duration,
                            const Execution& execution);

}  // namespace ammenkf::detail
