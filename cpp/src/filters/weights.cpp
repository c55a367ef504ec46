#include "filters/weights.hpp"

#include <algorithm>

#include "kernels/kernels.hpp"
#include "support/cache_aligned.hpp"

namespace ammenkf::detail {

bool Weights::apply(const Columns& columns) const {
  using kernels::kStrip;
  // The kernel copies a panel of columns, and reads it once for each few members. A panel of 224 kB
  // stays in a second-level cache of 256 kB or more. Only the speed depends on this size.
  constexpr std::size_t kCachedDoubles = 28'000;
  const std::size_t panel =
      (std::min(kCachedDoubles / members, columns.count) / kStrip + 1) * kStrip;
  AlignedVector scratch(members * kStrip + (1 + members + (right.empty() ? 0 : rank)) * panel);
  return kernels::active().transform({.left = left.data(),
                                      .right = right.empty() ? nullptr : right.data(),
                                      .scale = scale,
                                      .members = members,
                                      .rank = rank,
                                      .in = columns.in,
                                      .out = columns.out,
                                      .columns = columns.count,
                                      .stride = columns.stride,
                                      .panel = panel,
                                      .scratch = scratch.data()});
}

}  // namespace ammenkf::detail
