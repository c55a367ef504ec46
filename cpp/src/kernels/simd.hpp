#pragma once

#ifdef __AVX2__
#include <immintrin.h>
#endif

#include <cstddef>

#include "kernels/kernels.hpp"

/// One instruction set's vectors and kernels. The build defines AMMENKF_ISA.
namespace ammenkf::kernels::AMMENKF_ISA {

#ifdef __AVX512F__
inline constexpr std::size_t kLanes = 8;
#elif defined(__AVX2__)
inline constexpr std::size_t kLanes = 4;
#else
inline constexpr std::size_t kLanes = 2;
#endif

using Vector [[gnu::vector_size(kLanes * sizeof(double))]] = double;

using Floats [[gnu::vector_size(kLanes * sizeof(double))]] = float;

inline Floats load(const float* from) {
  Floats floats;
  __builtin_memcpy(&floats, from, sizeof floats);
  return floats;
}

inline void store(float* to, Floats floats) { __builtin_memcpy(to, &floats, sizeof floats); }

inline Vector load(const double* from) {
  Vector vector;
  __builtin_memcpy(&vector, from, sizeof vector);
  return vector;
}

inline void store(double* to, Vector vector) { __builtin_memcpy(to, &vector, sizeof vector); }

inline Vector broadcast(double value) { return value - Vector{}; }

/// Adds the lanes pairwise, which keeps the chain of dependent operations short.
inline double sum(Vector v) {
#ifdef __AVX512F__
  v += __builtin_shufflevector(v, v, 4, 5, 6, 7, 0, 1, 2, 3);
  v += __builtin_shufflevector(v, v, 2, 3, 0, 1, 6, 7, 4, 5);
#elif defined(__AVX2__)
  v += __builtin_shufflevector(v, v, 2, 3, 0, 1);
#endif
  return v[0] + v[1];
}

/// Joins two vectors end to end, and returns the lanes from `kOffset` on. The offset is 1 or 2.
template <int kOffset>
Vector shift(Vector a, Vector b) {
#ifdef __AVX512F__
  return __builtin_shufflevector(a, b, kOffset, kOffset + 1, kOffset + 2, kOffset + 3, kOffset + 4,
                                 kOffset + 5, kOffset + 6, kOffset + 7);
#elif defined(__AVX2__)
  const Vector middle = __builtin_shufflevector(a, b, 2, 3, 4, 5);
  return kOffset == 2 ? middle : __builtin_shufflevector(a, middle, 1, 4, 3, 6);
#else
  return __builtin_shufflevector(a, b, kOffset, kOffset + 1);
#endif
}

/// Whether a comparison held in any lane.
template <class Mask>
bool any(Mask mask) {
#ifdef __AVX512F__
  return _mm512_movepi64_mask(__builtin_bit_cast(__m512i, mask)) != 0;
#elif defined(__AVX2__)
  return _mm256_movemask_pd(__builtin_bit_cast(__m256d, mask)) != 0;
#else
  return mask[0] + mask[1] != 0;
#endif
}

/// Stores the lanes of `vector` in which `test` is at least `least`.
inline void store_where(Vector test, Vector least, double* to, Vector vector) {
#ifdef __AVX512F__
  _mm512_mask_storeu_pd(to, _mm512_cmp_pd_mask(test, least, _CMP_GE_OQ), vector);
#elif defined(__AVX2__)
  _mm256_maskstore_pd(to, __builtin_bit_cast(__m256i, test >= least), vector);
#else
  // Unwanted lanes are stored to a dummy, since a branch on them could not be predicted.
  double discarded = 0.0;
  for (std::size_t i = 0; i < kLanes; ++i) *(test[i] >= least[i] ? to + i : &discarded) = vector[i];
#endif
}

// `Table` in kernels.hpp says what each of these does.
bool euler(Ring& ring, const EulerSteps& steps);
double chebyshev(Ring& ring, const ChebyshevStep& step);
bool transform(const LowRankUpdate& work);
void combine(const Rows& rows, double* out);
void project(const Rows& rows, const double* vector, double* out);
void gram(const Rows& rows, double* out);
void lanczos_solve(const EnsemblePrecision& matrix, const double* vector, double* solved,
                   double* root);
void square_product(const double* a, const double* b, std::size_t length, double* out);
void newton_schulz_root(const double* gram, std::size_t length, double* scratch, double* out);
void owner_increments(const LatticePoints& points);
void lattice_analysis(const LatticePoints& points);
void paint(const Paint& work);

}  // namespace ammenkf::kernels::AMMENKF_ISA
