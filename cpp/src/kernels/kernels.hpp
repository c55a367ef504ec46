#pragma once

#include <cstddef>

/// The hot loops. Every source here but dispatch.cpp is compiled once per instruction set.
///
/// Those sources use no inline function from outside this folder, not even a standard one: the
/// linker would keep one copy of it, perhaps one that this processor cannot run.
namespace ammenkf::kernels {

/// Doubles in the widest vector. Padded lengths are multiples of it.
inline constexpr std::size_t kPadding = 8;

/// Doubles that each array of a Ring must hold beyond its nodes.
inline constexpr std::size_t kRingHalo = 3 * kPadding;

/// Nodes on a circle, stored as the gap after each node and its value.
struct Ring {
  double* gaps;
  double* values;
  std::size_t capacity;  ///< of each array; at least nodes + kRingHalo
  std::size_t nodes;
  std::size_t anchor;  ///< the index of one node, which the kernel keeps up to date
  double position;     ///< where that node is
  std::size_t steps;   ///< taken so far
};

/// Euler steps of dz/dt = u and du/dt = second u_zz + fourth u_zzzz.
struct EulerSteps {
  double time_step;
  double second;
  double fourth;
  double min_gap;
  double max_gap;
  std::size_t until;  ///< the count of steps to stop at
  bool may_mend;      ///< whether the kernel may itself insert or delete one node at a time
};

/// The most neighbors that a stencil has on each side.
inline constexpr std::size_t kWidestReach = 6;
inline constexpr std::size_t kChebyshevArrays = 3 + 2 * kWidestReach;

/// A stabilized step of the same equations, on a ring whose anchor is its first node.
/// Every array, the ring's too, needs kWidestReach spare doubles before it.
struct ChebyshevStep {
  double longest;  ///< the step is this, or a whole fraction of it
  double second;
  double fourth;
  std::size_t points;  ///< of the stencil: odd, from 3 to 13
  double* scratch;     ///< kChebyshevArrays arrays of the ring's capacity
};

/// `transform` works on strips of this many columns.
inline constexpr std::size_t kStrip = 24;

/// out = first + scale A + left (right A), where `first` is the first row of `in`, and A is `in`
/// less that row, which is exactly zero where the members agree. `in` and `out` may be the same.
struct Transform {
  const double* left;   ///< (members, rank)
  const double* right;  ///< (rank, members), or null for the identity
  double scale;
  std::size_t members;
  std::size_t rank;
  const double* in;  ///< (members, columns), with `stride` between rows
  double* out;       ///< likewise
  std::size_t columns;
  std::size_t stride;
  std::size_t panel;  ///< columns to work on at a time, a whole number of strips
  double* scratch;    ///< members kStrip + (1 + members + rank) panel doubles
};

/// Vectors of `length` doubles, a padded length, with one coefficient each.
struct Rows {
  const double* const* rows;
  const double* coefficients;
  std::size_t count;
  std::size_t length;
};

/// Terms in the rational approximation of 1 / sqrt(x).
inline constexpr std::size_t kShifts = 32;

/// The matrix A = I + G, where G is the sum of coefficient row rowᵀ over `terms`.
struct Precision {
  Rows terms;
  const double* gram;  ///< G itself, (length, length), or null to work from the terms
  std::size_t size;    ///< rows of A that are not padding
  /// 1 / sqrt(x) is the sum of residue / (x + shift) over A's spectrum. The first shift is zero.
  const double* shifts;
  const double* residues;
  double* scratch;  ///< (rank + 2) (length + 2 kShifts + 2) doubles; rank is at most size, count
};

struct Table {
  const char* name;
  /// Returns false if it stopped because a step left gaps out of range.
  /// Every instruction set gives the same bits.
  bool (*euler)(Ring& ring, const EulerSteps& steps);
  /// Returns the length of the step taken. Every instruction set gives the same bits.
  double (*chebyshev)(Ring& ring, const ChebyshevStep& step);
  /// Returns whether all of `in` was finite.
  bool (*transform)(const Transform& work);
  /// out = the sum of coefficient row.
  void (*combine)(const Rows& rows, double* out);
  /// out[j] = coefficient j times the dot product of row j and `vector`.
  void (*project)(const Rows& rows, const double* vector, double* out);
  /// out = the sum of coefficient row rowᵀ, (length, length).
  void (*gram)(const Rows& rows, double* out);
  /// solved = A⁻¹ vector, and root = A^(-1/2) vector.
  void (*solve)(const Precision& matrix, const double* vector, double* solved, double* root);
};

/// The best table for this processor, within what AMMENKF_KERNELS allows.
const Table& active();

}  // namespace ammenkf::kernels
