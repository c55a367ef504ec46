#pragma once

#include <optional>

#include "ammenkf/mesh.hpp"
#include "geometry/space.hpp"
#include "mesh/traced.hpp"

/// The public functions of ammenkf/mesh.hpp, for a domain of any type.
namespace ammenkf::detail {

/// Unlike the public `remesh`, this also returns the source of each node.
TracedMember remesh_in(const Domain& domain, const MemberView& member, const MeshLimits& limits,
                       Interpolation interpolation);

bool is_valid_in(const Domain& domain, const MemberView& member, const MeshLimits& limits);

Member resample_in(const Domain& domain, const MemberView& member, const MemberView& mesh,
                   Interpolation interpolation = Interpolation::linear);

std::vector<double> interpolate_in(const Domain& domain, const MemberView& member,
                                   std::string_view field, std::span<const double> points,
                                   Interpolation interpolation = Interpolation::linear);

}  // namespace ammenkf::detail
