#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "ammenkf/member.hpp"

namespace ammenkf::detail {

/// For each node or cell of a mesh, its index in the mesh that it was made from, or kNew.
using Sources = std::vector<std::int32_t>;
inline constexpr std::int32_t kNew = -1;

/// A member that was made from another, with the source of each of its nodes.
struct TracedMember {
  Member member;
  Sources sources;
  std::size_t added = 0;  ///< how many nodes were inserted, including any that were deleted again

  /// Appends a step: `next`, which was made from `member`, replaces it. The sources still point to
  /// the nodes from before the first step.
  void then(TracedMember next);
};

/// Returns the sources 0, 1, ..., count − 1, in which each node is its own source.
Sources identity_sources(std::size_t count);

/// Returns the member, with each node as its own source.
TracedMember unchanged(Member member);

/// Composes two steps: `sources` point into a mesh whose own sources are `earlier`, and are
/// replaced by those.
void trace_back(Sources& sources, const Sources& earlier);

}  // namespace ammenkf::detail
