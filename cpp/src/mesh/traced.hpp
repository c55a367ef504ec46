#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "ammenkf/member.hpp"

namespace ammenkf::detail {

/// For each node or cell of a mesh, its index in the mesh that this was made from, or kNew.
using Sources = std::vector<std::int32_t>;
inline constexpr std::int32_t kNew = -1;

/// A member, and where each of its nodes came from.
struct Traced {
  Member member;
  Sources sources;
  std::size_t added = 0;  ///< the nodes that were made on the way, some of which may be gone again

  /// Goes on to `next`, which was made from `member`.
  void then(Traced next);
};

/// Each of `count` nodes as its own source.
Sources same_sources(std::size_t count);

/// The member, with each node as its own source.
Traced unchanged(Member member);

/// Makes sources that point into an intermediate mesh point to where its own nodes came from.
void trace_back(Sources& sources, const Sources& earlier);

}  // namespace ammenkf::detail
