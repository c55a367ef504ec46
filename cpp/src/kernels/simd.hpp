#pragma once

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

inline Vector load(const double* from) {
  Vector vector;
  __builtin_memcpy(&vector, from, sizeof vector);
  return vector;
}

inline void store(double* to, Vector vector) { __builtin_memcpy(to, &vector, sizeof vector); }

inline Vector broadcast(double value) { return value - Vector{}; }

/// Combines the lanes pairwise, which keeps the chain of dependent operations short.
template <class Operation>
double reduce(Vector v, Operation operation) {
#ifdef __AVX512F__
  v = operation(v, __builtin_shufflevector(v, v, 4, 5, 6, 7, 0, 1, 2, 3));
  v = operation(v, __builtin_shufflevector(v, v, 2, 3, 0, 1, 6, 7, 4, 5));
  v = operation(v, __builtin_shufflevector(v, v, 1, 0, 3, 2, 5, 4, 7, 6));
#elif defined(__AVX2__)
  v = operation(v, __builtin_shufflevector(v, v, 2, 3, 0, 1));
  v = operation(v, __builtin_shufflevector(v, v, 1, 0, 3, 2));
#else
  v = operation(v, __builtin_shufflevector(v, v, 1, 0));
#endif
  return v[0];
}

inline double sum(Vector vector) {
  return reduce(vector, [](Vector a, Vector b) { return a + b; });
}

std::size_t euler(Ring& ring, const EulerSteps& steps);
bool transform(const Transform& work);
void combine(const Rows& rows, double* out);
void project(const Rows& rows, const double* vector, double* out);
void gram(const Rows& rows, double* out);
void solve(const Precision& matrix, const double* vector, double* solved, double* root);

}  // namespace ammenkf::kernels::AMMENKF_ISA
