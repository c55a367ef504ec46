#include "filters/weights.hpp"

#include "kernels/kernels.hpp"
#include "support/aligned.hpp"

namespace ammenkf::detail {

bool Weights::apply(const Columns& columns) const {
  AlignedVector scratch((2 * members + rank) * kernels::kPanel);
  return kernels::active().transform({.left = left.data(),
                                      .right = right.empty() ? nullptr : right.data(),
                                      .scale = scale,
                                      .members = members,
                                      .rank = rank,
                                      .in = columns.in,
                                      .out = columns.out,
                                      .columns = columns.count,
                                      .stride = columns.stride,
                                      .scratch = scratch.data()});
}

}  // namespace ammenkf::detail
