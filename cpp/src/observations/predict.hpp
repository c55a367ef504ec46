#pragma once

#include <optional>
#include <span>

#include "ammenkf/interval.hpp"
#include "ammenkf/member.hpp"
#include "ammenkf/observations.hpp"

namespace ammenkf::detail {

/// Interpolates a sorted member at the observed places. Those off its mesh get NaN.
void predict(const MemberView& member, const std::optional<Interval>& domain,
             const Observations& observations, std::span<double> predicted);

}  // namespace ammenkf::detail
