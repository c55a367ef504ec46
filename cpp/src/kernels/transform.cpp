// Applies ensemble-space weights to a wide matrix, one cache-sized panel of columns at a time.

#include "kernels/simd.hpp"

namespace ammenkf::kernels::AMMENKF_ISA {
namespace {

// The block of the product that is held in registers.
constexpr std::size_t kBlockVectors = 3;
constexpr std::size_t kBlockRows = kLanes == 8 ? 8 : 4;
constexpr std::size_t kBlockColumns = kBlockVectors * kLanes;
static_assert(kPanel % kBlockColumns == 0);

template <std::size_t kRows>
void multiply_block(const double* weights, std::size_t depth, const double* panel, double* out) {
  Vector sums[kRows][kBlockVectors] = {};
  for (std::size_t k = 0; k < depth; ++k) {
#pragma GCC unroll 8
    for (std::size_t row = 0; row < kRows; ++row) {
#pragma GCC unroll 3
      for (std::size_t v = 0; v < kBlockVectors; ++v) {
        sums[row][v] += weights[row * depth + k] * load(panel + k * kPanel + v * kLanes);
      }
    }
  }
#pragma GCC unroll 8
  for (std::size_t row = 0; row < kRows; ++row) {
#pragma GCC unroll 3
    for (std::size_t v = 0; v < kBlockVectors; ++v) {
      store(out + row * kPanel + v * kLanes, sums[row][v]);
    }
  }
}

/// out (rows, columns) = weights (rows, depth) times panel (depth, columns).
void multiply(const double* weights, std::size_t rows, std::size_t depth, const double* panel,
              std::size_t columns, double* out) {
  for (std::size_t column = 0; column < columns; column += kBlockColumns) {
    std::size_t row = 0;
    for (; row + kBlockRows <= rows; row += kBlockRows) {
      multiply_block<kBlockRows>(weights + row * depth, depth, panel + column,
                                 out + row * kPanel + column);
    }
    for (; row + 2 <= rows; row += 2) {
      multiply_block<2>(weights + row * depth, depth, panel + column, out + row * kPanel + column);
    }
    if (row < rows) {
      multiply_block<1>(weights + row * depth, depth, panel + column, out + row * kPanel + column);
    }
  }
}

/// Fills `panel` with anomalies, and returns whether they are finite. They are taken from the
/// first member before they are centered, so that equal members give exact zeros.
bool center(const Transform& work, const double* in, std::size_t columns, double* panel) {
  double mean[kPanel] = {};
  for (std::size_t member = 0; member < work.members; ++member) {
    const double* from = in + member * work.stride;
    double* to = panel + member * kPanel;
    for (std::size_t i = 0; i < columns; ++i) {
      to[i] = from[i] - in[i];
      mean[i] += to[i];
    }
    for (std::size_t i = columns; i < kPanel; ++i) to[i] = 0.0;
  }
  Vector zero_if_finite{};
  for (std::size_t i = 0; i < kPanel; i += kLanes) {
    const Vector center = load(mean + i) / static_cast<double>(work.members);
    zero_if_finite += 0.0 * center;
    for (std::size_t member = 0; member < work.members; ++member) {
      double* to = panel + member * kPanel + i;
      store(to, load(to) - center);
    }
  }
  return sum(zero_if_finite) == 0.0;
}

}  // namespace

bool transform(const Transform& work) {
  double* const anomalies = work.scratch;
  double* const increments = anomalies + work.members * kPanel;
  double* const reduced = increments + work.members * kPanel;
  const double scale = work.scale;
  for (std::size_t first = 0; first < work.columns; first += kPanel) {
    const std::size_t columns = work.columns - first < kPanel ? work.columns - first : kPanel;
    if (!center(work, work.in + first, columns, anomalies)) return false;
    if (work.right != nullptr) {
      multiply(work.right, work.rank, work.members, anomalies, columns, reduced);
    }
    multiply(work.left, work.members, work.rank, work.right != nullptr ? reduced : anomalies,
             columns, increments);
    for (std::size_t member = 0; member < work.members; ++member) {
      const double* in = work.in + member * work.stride + first;
      double* out = work.out + member * work.stride + first;
      const std::size_t row = member * kPanel;
      for (std::size_t i = 0; i < columns; ++i) {
        out[i] = in[i] + (scale * anomalies[row + i] + increments[row + i]);
      }
    }
  }
  return true;
}

}  // namespace ammenkf::kernels::AMMENKF_ISA
