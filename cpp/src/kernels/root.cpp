// The inverse square root of a small matrix M, by the coupled Newton-Schulz iteration.
//
// With Y = M / λ and Z = I at first, each step multiplies both by T = a (3 I - a² Z Y) / 2, which
// takes the square root x of each eigenvalue of Z Y to a x (3 − a² x²) / 2. All those roots lie
// between `least` and 1, and `a` is chosen so that both ends land on the next `least`. Y tends to
// the root of M / λ, and Z to its inverse root.

#include "kernels/simd.hpp"

namespace ammenkf::kernels::AMMENKF_ISA {
namespace {

/// The relative error at which the iteration stops, scaled down with G if G is small. It is an
/// eighth of kLatticeTolerance, the error allowed in interpolation, so more steps gain nothing.
constexpr double kRootTolerance = 2e-3;
constexpr double kRootRounding = 1e-15;

/// Single precision is twice as quick, and serves if the norm of G is in this range. With its seven
/// digits, G would be lost beside I below the range, and I beside G above it.
constexpr double kLeastFloatNorm = 0.02;
constexpr double kLargestFloatNorm = 5e3;

template <class T>
inline constexpr std::size_t kLanesOf = sizeof(Vector) / sizeof(T);

/// Writes `kVectors` vectors' width of the columns of scale × a b, in blocks that stay in
/// registers.
template <std::size_t kVectors, class T>
void product_columns(const T* a, const T* b, T scale, std::size_t length, T* out) {
  constexpr std::size_t kRows = kLanes == 8 ? 8 : 4;
  for (std::size_t top = 0; top < length; top += kRows) {
    decltype(load(b)) sums[kRows][kVectors] = {};
    for (std::size_t k = 0; k < length; ++k) {
#pragma GCC unroll 8
      for (std::size_t row = 0; row < kRows; ++row) {
        for (std::size_t v = 0; v < kVectors; ++v)
          sums[row][v] += a[(top + row) * length + k] * load(b + k * length + v * kLanesOf<T>);
      }
    }
#pragma GCC unroll 8
    for (std::size_t row = 0; row < kRows; ++row) {
      for (std::size_t v = 0; v < kVectors; ++v)
        store(out + (top + row) * length + v * kLanesOf<T>, scale * sums[row][v]);
    }
  }
}

/// out = scale × a b, for square matrices.
template <class T>
void product(const T* a, const T* b, T scale, std::size_t length, T* out) {
  std::size_t left = 0;
  for (; left + 2 * kLanesOf<T> <= length; left += 2 * kLanesOf<T>)
    product_columns<2>(a, b + left, scale, length, out + left);
  if (left < length) product_columns<1>(a, b + left, scale, length, out + left);
}

template <class T>
void add_identity(double multiple, std::size_t length, T* matrix) {
  for (std::size_t k = 0; k < length; ++k) matrix[k * length + k] += static_cast<T>(multiple);
}

/// Iterates in the precision of the scratch. `norm` is at least G's largest eigenvalue, and λ is
/// 1 + `norm`.
template <class T>
void iterate(const double* gram, std::size_t gram_length, double norm, T* scratch, double* out) {
  const std::size_t length = (gram_length + kLanesOf<T> - 1) / kLanesOf<T> * kLanesOf<T>;
  const std::size_t size = length * length;
  T* root = scratch;
  T* inverse_root = scratch + size;
  T* step = scratch + 2 * size;
  T* buffer = scratch + 3 * size;
  const auto assign_product = [&](T*& matrix, const T* a, const T* b) {
    product(a, b, T{1}, length, buffer);
    T* const old = matrix;
    matrix = buffer;
    buffer = old;
  };

  const double shrink = 1.0 / (1.0 + norm);
  if (length > gram_length) __builtin_memset(root, 0, size * sizeof(T));
  for (std::size_t i = 0; i < gram_length; ++i) {
    for (std::size_t j = 0; j < gram_length; ++j)
      root[i * length + j] = static_cast<T>(shrink * gram[i * gram_length + j]);
  }
  add_identity(shrink, length, root);

  const double tolerance = kRootTolerance * (norm < 1.0 ? norm : 1.0) + kRootRounding;
  double least = __builtin_sqrt(shrink);
  for (bool first = true, last = false; !last; first = false) {
    const double a = __builtin_sqrt(3.0 / (1.0 + least + least * least));
    least = 0.5 * a * least * (3.0 - a * a * least * least);
    last = !(1.0 - least > tolerance);
    const auto slope = static_cast<T>(-0.5 * a * a * a);
    if (first) {
      // Z is still I, so the new Z is T itself.
      for (std::size_t k = 0; k < size; ++k) inverse_root[k] = slope * root[k];
      add_identity(1.5 * a, length, inverse_root);
    } else {
      product(inverse_root, root, slope, length, step);
      add_identity(1.5 * a, length, step);
      assign_product(inverse_root, step, inverse_root);
    }
    if (!last) assign_product(root, root, first ? inverse_root : step);
  }
  // This undoes the scaling, and makes the result exact where G is zero.
  const double grow = __builtin_sqrt(shrink) / least;
  for (std::size_t i = 0; i < gram_length; ++i) {
    for (std::size_t j = 0; j < gram_length; ++j)
      out[i * gram_length + j] = grow * inverse_root[i * length + j];
  }
}

}  // namespace

void square_product(const double* a, const double* b, std::size_t length, double* out) {
  product(a, b, 1.0, length, out);
}

void newton_schulz_root(const double* gram, std::size_t length, double* scratch, double* out) {
  Vector squares{};
  for (std::size_t k = 0; k < length * length; k += kLanes)
    squares += load(gram + k) * load(gram + k);
  const double norm = __builtin_sqrt(sum(squares));
  if (norm > kLeastFloatNorm && norm < kLargestFloatNorm) {
    iterate(gram, length, norm, reinterpret_cast<float*>(scratch), out);
  } else {
    iterate(gram, length, norm, scratch, out);
  }
}

}  // namespace ammenkf::kernels::AMMENKF_ISA
