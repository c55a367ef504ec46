#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "ammenkf/execution.hpp"
#include "ammenkf/member.hpp"
#include "ammenkf/mesh.hpp"

namespace ammenkf::detail {

/// The wind has this many waves across the unit square in each direction.
inline constexpr std::size_t kWindWaves = 3;

/// Nodes in the unit square that drift with a velocity "u", and cells that carry an amount of ice
/// "c".
struct IceModel {
  MeshLimits limits;
  double time_step;
  double relaxation_time;  ///< of the velocity, toward the wind
  double viscosity;
};

void validate(const IceModel& model);

/// `winds` is (members, kWindWaves, kWindWaves): the amplitude of each wave, steady for `duration`.
std::vector<Member> advance(const IceModel& model, std::span<const MemberView> members,
                            std::span<const double> winds, double duration,
                            const Execution& execution);

}  // namespace ammenkf::detail
