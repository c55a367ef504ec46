#pragma once

#include <cstddef>
#include <span>

#include "ammenkf/observations.hpp"
#include "geometry/space.hpp"
#include "mesh/sampler.hpp"

namespace ammenkf::detail {

/// Interpolates a clean member at the places of the observations. Those off its mesh get NaN.
void predict_fields(const MemberView& member, const Sampler& sampler, std::span<const Place> places,
                    const Observations& observations, std::span<double> predicted);

bool has_drifters(const Observations& observations);

/// Fills in the rest: where member number `index` has each drifter's material. It is given in label
/// space, where its labels are its positions.
void predict_drifters(const MemberView& by_label, std::size_t index, const Sampler& sampler,
                      const Space& space, const Observations& observations,
                      std::span<double> predicted);

}  // namespace ammenkf::detail
