#pragma once

#include <optional>
#include <span>

#include "ammenkf/interval.hpp"
#include "ammenkf/mesh.hpp"
#include "ammenkf/observations.hpp"

namespace ammenkf::detail {

/// Interpolates a clean member at the observed places. Those off its mesh get NaN.
void predict_fields(const MemberView& member, const std::optional<Interval>& domain,
                    Interpolation interpolation, const Observations& observations,
                    std::span<double> predicted);

/// Fills in the rest: where the member, which is number `index`, has each drifter's material.
void predict_drifters(const MemberView& member, std::size_t index,
                      const std::optional<Interval>& domain, const Observations& observations,
                      std::span<double> predicted);

}  // namespace ammenkf::detail
