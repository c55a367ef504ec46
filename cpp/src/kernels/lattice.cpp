// Updates points with weights that are interpolated from a lattice, by a cubic along each axis.
// The weights act on differences between members, so those that agree stay exactly as they are.

#include "kernels/simd.hpp"

namespace ammenkf::kernels::AMMENKF_ISA {
namespace {

constexpr std::size_t kFloats = 2 * kLanes;
constexpr std::size_t kMostStencilNodes = 64;  // four along each of three axes
using Coefficients = float[kMostStencilNodes][kLatticePoints];

/// Fills in each point's coefficient for each node of its stencil, and returns the count of nodes.
/// The coefficients are all zero for a point that no observation reaches.
std::size_t fill_coefficients(const LatticePoints& points, Coefficients& coefficients) {
  std::size_t nodes = 1;
  for (std::size_t i = 0; i < kLatticePoints; i += kFloats) {
    store(&coefficients[0][i], load(points.reached + i));
    nodes = 1;
    for (std::size_t axis = 0; axis < points.dimension; ++axis, nodes *= 4) {
      // Lagrange's weights for nodes at 0, 1, 2 and 3.
      const Floats x = load(points.positions[axis] + i);
      const Floats first_two = x * (x - 1.0F);
      const Floats last_two = (x - 2.0F) * (x - 3.0F);
      const Floats lagrange[] = {(1.0F - x) * last_two * (1.0F / 6.0F), 0.5F * x * last_two,
                                 0.5F * first_two * (3.0F - x),
                                 first_two * (x - 2.0F) * (1.0F / 6.0F)};
      for (std::size_t k = 0; k < nodes; ++k) {
        const Floats over_earlier_axes = load(&coefficients[k][i]);
        for (std::size_t n = 0; n < 4; ++n)
          store(&coefficients[n * nodes + k][i], over_earlier_axes * lagrange[n]);
      }
    }
  }
  return nodes;
}

/// Interleaves the first halves of two vectors, or the second.
template <std::size_t kHalf>
Floats zip(Floats a, Floats b) {
  constexpr std::size_t kA = kHalf * kLanes;
  constexpr std::size_t kB = kA + kFloats;
#ifdef __AVX512F__
  return __builtin_shufflevector(a, b, kA, kB, kA + 1, kB + 1, kA + 2, kB + 2, kA + 3, kB + 3,
                                 kA + 4, kB + 4, kA + 5, kB + 5, kA + 6, kB + 6, kA + 7, kB + 7);
#elif defined(__AVX2__)
  return __builtin_shufflevector(a, b, kA, kB, kA + 1, kB + 1, kA + 2, kB + 2, kA + 3, kB + 3);
#else
  return __builtin_shufflevector(a, b, kA, kB, kA + 1, kB + 1);
#endif
}

/// Transposes a square of kFloats a side. Its rows are `from_stride` apart, and those of the result
/// kLatticePoints apart.
void transpose(const float* from, std::size_t from_stride, float* to) {
  Floats rows[kFloats];
  for (std::size_t i = 0; i < kFloats; ++i) rows[i] = load(from + i * from_stride);
#pragma GCC unroll 4
  for (std::size_t round = 1; round < kFloats; round *= 2) {
    Floats zipped[kFloats];
    for (std::size_t i = 0; i < kLanes; ++i) {
      zipped[2 * i] = zip<0>(rows[i], rows[i + kLanes]);
      zipped[2 * i + 1] = zip<1>(rows[i], rows[i + kLanes]);
    }
    for (std::size_t i = 0; i < kFloats; ++i) rows[i] = zipped[i];
  }
  for (std::size_t i = 0; i < kFloats; ++i) store(to + i * kLatticePoints, rows[i]);
}

/// Interpolates `kVectors` vectors of one member's row of weights to one point.
template <std::size_t kVectors>
void interpolate_row(const float* row, const std::size_t* stencil, std::size_t nodes,
                     const float* coefficients, float* out) {
  Floats sums[4][kVectors] = {};
  for (std::size_t k = 0; k < nodes; k += 4) {
#pragma GCC unroll 4
    for (std::size_t n = 0; n < 4; ++n) {
      for (std::size_t v = 0; v < kVectors; ++v)
        sums[n][v] +=
            coefficients[(k + n) * kLatticePoints] * load(row + stencil[k + n] + v * kFloats);
    }
  }
  for (std::size_t v = 0; v < kVectors; ++v)
    store(out + v * kFloats, (sums[0][v] + sums[1][v]) + (sums[2][v] + sums[3][v]));
}

/// out_i = Σ_node coefficient Σ_j weight_ij difference_j, for `kRows` members i and `kVectors`
/// vectors of points from `first` on. The differences and the result are (members, kLatticePoints).
template <std::size_t kRows, std::size_t kVectors>
void multiply_members(const LatticePoints& points, const Coefficients& coefficients,
                      std::size_t nodes, std::size_t first_member, std::size_t first,
                      const float* differences, float* out) {
  const std::size_t row_stride = points.nodes * points.stride;
  for (std::size_t k = 0; k < nodes; ++k) {
    const float* weights =
        points.weights + first_member * row_stride + points.corners[0] + points.stencil[k];
    Floats sums[kRows][kVectors] = {};
    for (std::size_t j = 0; j < points.members; ++j) {
#pragma GCC unroll 6
      for (std::size_t row = 0; row < kRows; ++row) {
        for (std::size_t v = 0; v < kVectors; ++v) {
          sums[row][v] += weights[row * row_stride + j] *
                          load(differences + j * kLatticePoints + first + v * kFloats);
        }
      }
    }
#pragma GCC unroll 6
    for (std::size_t row = 0; row < kRows; ++row) {
      for (std::size_t v = 0; v < kVectors; ++v) {
        float* to = out + (first_member + row) * kLatticePoints + first + v * kFloats;
        const Floats term = load(&coefficients[k][first + v * kFloats]) * sums[row][v];
        store(to, k > 0 ? load(to) + term : term);
      }
    }
  }
}

template <std::size_t kVectors>
void multiply_all_members(const LatticePoints& points, const Coefficients& coefficients,
                          std::size_t nodes, std::size_t first, const float* differences,
                          float* out) {
  // Six members by two vectors of sums, with their operands, fill the 16 registers of AVX2.
  std::size_t first_member = 0;
  for (; first_member + 6 <= points.members; first_member += 6)
    multiply_members<6, kVectors>(points, coefficients, nodes, first_member, first, differences,
                                  out);
  for (; first_member < points.members; ++first_member)
    multiply_members<1, kVectors>(points, coefficients, nodes, first_member, first, differences,
                                  out);
}

}  // namespace

void owner_increments(const LatticePoints& points) {
  Coefficients coefficients;
  const std::size_t nodes = fill_coefficients(points, coefficients);
  const std::size_t stride = points.stride;
  const std::size_t count = points.count;
  float* const by_point = points.scratch;
  float* const by_member = points.scratch + stride * kLatticePoints;
  // First each owner's row of weights is interpolated to its point.
  for (std::size_t i = 0; i < count; ++i) {
    // Meanwhile the next points' values are prefetched, in four cache lines for each member. The
    // members' rows are far apart, and are too many for the processor to follow by itself.
    for (std::size_t j = i / 4; j < points.members; j += kLatticePoints / 4)
      __builtin_prefetch(points.in + j * points.member_stride + i % 4 * 8 + kLatticePoints);
    const float* row =
        points.weights + points.owners[i] * points.nodes * stride + points.corners[i];
    std::size_t j = 0;
    for (; j + 2 * kFloats <= stride; j += 2 * kFloats)
      interpolate_row<2>(row + j, points.stencil, nodes, &coefficients[0][i],
                         by_point + i * stride + j);
    if (j < stride)
      interpolate_row<1>(row + j, points.stencil, nodes, &coefficients[0][i],
                         by_point + i * stride + j);
  }
  for (std::size_t i = 0; i < count; i += kFloats) {
    for (std::size_t j = 0; j < stride; j += kFloats)
      transpose(by_point + i * stride + j, stride, by_member + j * kLatticePoints + i);
  }
  // increment = Σ_j weight_j (u_j − u_0)
  const auto apply = [&](std::size_t size) {
    for (std::size_t c = 0; c < points.width; ++c) {
      const double* in = points.in + c * points.column_stride;
      double sums[kLatticePoints] = {};
      for (std::size_t j = 1; j < points.members; ++j) {
        for (std::size_t i = 0; i < size; ++i)
          sums[i] += by_member[j * kLatticePoints + i] * (in[j * points.member_stride + i] - in[i]);
      }
      __builtin_memcpy(points.out + c * points.column_stride, sums, size * sizeof(double));
    }
  };
  // A constant size lets the sums stay in registers.
  count == kLatticePoints ? apply(kLatticePoints) : apply(count);
}

void lattice_analysis(const LatticePoints& points) {
  Coefficients coefficients;
  const std::size_t nodes = fill_coefficients(points, coefficients);
  const std::size_t count = points.count;
  float* const differences = points.scratch;
  float* const increments = points.scratch + points.stride * kLatticePoints;
  for (std::size_t c = 0; c < points.width; ++c) {
    const double* in = points.in + c * points.column_stride;
    // Each point's differences are divided by their summed size, so that they fit in floats.
    constexpr double kLeastSize = 1e-300;  // keeps the reciprocal finite where the members agree
    double sizes[kLatticePoints] = {};
    double inverses[kLatticePoints];
    for (std::size_t j = 1; j < points.members; ++j) {
      for (std::size_t i = 0; i < count; ++i)
        sizes[i] += __builtin_fabs(in[j * points.member_stride + i] - in[i]);
    }
    for (std::size_t i = 0; i < kLatticePoints; ++i) inverses[i] = 1.0 / (sizes[i] + kLeastSize);
    for (std::size_t j = 0; j < points.members; ++j) {
      for (std::size_t i = 0; i < count; ++i) {
        differences[j * kLatticePoints + i] =
            static_cast<float>((in[j * points.member_stride + i] - in[i]) * inverses[i]);
      }
    }
    for (std::size_t first = 0; first < count; first += 2 * kFloats) {
      (count - first > kFloats
           ? multiply_all_members<2>
           : multiply_all_members<1>)(points, coefficients, nodes, first, differences, increments);
    }
    double* out = points.out + c * points.column_stride;
    for (std::size_t j = 0; j < points.members; ++j) {
      for (std::size_t i = 0; i < count; ++i) {
        const std::size_t index = j * points.member_stride + i;
        out[index] = in[index] + sizes[i] * increments[j * kLatticePoints + i];
      }
    }
  }
}

}  // namespace ammenkf::kernels::AMMENKF_ISA
