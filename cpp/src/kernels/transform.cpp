// Applies ensemble-space weights to a wide matrix, one cache-sized panel of columns at a time.
//
// Memory limits the speed as much as arithmetic does, and is fast only along rows. So a panel is
// wide, is read row by row, and has few of its rows written at once.

#include "kernels/simd.hpp"

namespace ammenkf::kernels::AMMENKF_ISA {
namespace {

// The block of the product that is held in registers: 24 of the 32 with AVX-512, or else 12 of 16.
constexpr std::size_t kBlockVectors = 3;
constexpr std::size_t kBlockRows = kLanes == 8 ? 8 : 4;
constexpr std::size_t kBlockColumns = kBlockVectors * kLanes;
static_assert(kStrip % kBlockColumns == 0);

/// A matrix stored as (strips, rows, kBlockColumns), so that a block reads it in order.
struct Packed {
  double* data;
  std::size_t rows;

  /// Row zero of the strip that starts at this column.
  [[nodiscard]] double* strip(std::size_t column) const { return data + column * rows; }
};

/// Multiplies `kRows` rows of the (rows, panel.rows) weights, from row `top` on, by the panel.
/// `finish(row, strip, column in strip, sums)` receives the product one vector at a time.
template <std::size_t kRows, class Finish>
void multiply_rows(const double* weights, std::size_t top, Packed panel, std::size_t columns,
                   Finish finish) {
  const std::size_t depth = panel.rows;
  for (std::size_t left = 0; left < columns; left += kBlockColumns) {
    const double* strip = panel.strip(left);
    Vector sums[kRows][kBlockVectors] = {};
    for (std::size_t k = 0; k < depth; ++k) {
#pragma GCC unroll 8
      for (std::size_t row = 0; row < kRows; ++row) {
        const double weight = weights[(top + row) * depth + k];
#pragma GCC unroll 3
        for (std::size_t v = 0; v < kBlockVectors; ++v) {
          sums[row][v] += weight * load(strip + k * kBlockColumns + v * kLanes);
        }
      }
    }
#pragma GCC unroll 8
    for (std::size_t row = 0; row < kRows; ++row) {
#pragma GCC unroll 3
      for (std::size_t v = 0; v < kBlockVectors; ++v)
        finish(top + row, left, v * kLanes, sums[row][v]);
    }
  }
}

template <class Finish>
void multiply(const double* weights, std::size_t rows, Packed panel, std::size_t columns,
              Finish finish) {
  std::size_t top = 0;
  for (; top + kBlockRows <= rows; top += kBlockRows) {
    multiply_rows<kBlockRows>(weights, top, panel, columns, finish);
  }
  for (; top + 2 <= rows; top += 2) multiply_rows<2>(weights, top, panel, columns, finish);
  if (top < rows) multiply_rows<1>(weights, top, panel, columns, finish);
}

/// Updates a whole number of strips, and returns whether they were finite.
bool update_panel(const LowRankUpdate& work, const double* in, double* out, std::size_t columns,
                  std::size_t stride) {
  double* const first_member = work.scratch + work.members * kStrip;
  const Packed differences{first_member + work.panel, work.members};
  const Packed projected{differences.strip(work.panel), work.rank};
  __builtin_memcpy(first_member, in, columns * sizeof(double));
  Vector total{};
  for (std::size_t member = 0; member < work.members; ++member) {
    for (std::size_t left = 0; left < columns; left += kBlockColumns) {
      Vector strip_total{};
      for (std::size_t i = 0; i < kBlockColumns; i += kLanes) {
        const Vector difference =
            load(in + member * stride + left + i) - load(first_member + left + i);
        store(differences.strip(left) + member * kBlockColumns + i, difference);
        strip_total += difference;
      }
      total += strip_total;
    }
  }
  // Zero times the total is NaN exactly if the total is not finite.
  if (0.0 * sum(total) != 0.0) return false;

  if (work.right != nullptr) {
    multiply(work.right, work.rank, differences, columns,
             [=](std::size_t row, std::size_t left, std::size_t i, Vector sums) {
               store(projected.strip(left) + row * kBlockColumns + i, sums);
             });
  }
  multiply(work.left, work.members, work.right != nullptr ? projected : differences, columns,
           [=, scale = work.scale](std::size_t row, std::size_t left, std::size_t i, Vector sums) {
             sums += scale * load(differences.strip(left) + row * kBlockColumns + i);
             store(out + row * stride + left + i, load(first_member + left + i) + sums);
           });
  return true;
}

}  // namespace

bool transform(const LowRankUpdate& work) {
  const std::size_t in_whole_strips = work.columns / kStrip * kStrip;
  for (std::size_t left = 0; left < in_whole_strips; left += work.panel) {
    const std::size_t columns =
        in_whole_strips - left < work.panel ? in_whole_strips - left : work.panel;
    if (!update_panel(work, work.in + left, work.out + left, columns, work.stride)) return false;
  }
  const std::size_t leftover = work.columns - in_whole_strips;
  if (leftover == 0) return true;
  // The last columns are copied into a strip that is padded with zeros.
  double* const padded = work.scratch;
  for (std::size_t member = 0; member < work.members; ++member) {
    const double* in = work.in + member * work.stride + in_whole_strips;
    for (std::size_t i = 0; i < kStrip; ++i)
      padded[member * kStrip + i] = i < leftover ? in[i] : 0.0;
  }
  if (!update_panel(work, padded, padded, kStrip, kStrip)) return false;
  for (std::size_t member = 0; member < work.members; ++member) {
    __builtin_memcpy(work.out + member * work.stride + in_whole_strips, padded + member * kStrip,
                     leftover * sizeof(double));
  }
  return true;
}

}  // namespace ammenkf::kernels::AMMENKF_ISA
