#pragma once

#include <string>

#include "ammenkf/member.hpp"
#include "geometry/space.hpp"

namespace ammenkf::detail {

/// Returns advice to append to the error about a degenerate or folded cell, such as that the domain
/// is missing. Each piece of advice is first tried on the mesh, and is given only if it helps. So
/// the result is empty for a mesh that a model has tangled.
std::string likely_cause(const MemberView& mesh, const Space& space);

}  // namespace ammenkf::detail
