#pragma once

#include <span>
#include <vector>

#include "ammenkf/member.hpp"
#include "ammenkf/summary.hpp"
#include "geometry/space.hpp"

namespace ammenkf::detail {

/// Labels for members that have none, and how they pair the members.
struct Labeling {
  Pairing pairing;
  std::vector<std::vector<double>> labels;
};

/// Members whose nodes correspond get the first member's positions, and others their own.
/// They correspond if they are equally many and have the same cells, unless they are curves.
/// They need not be clean.
Labeling first_labels(std::span<const MemberView> members, const Space& space);

}  // namespace ammenkf::detail
