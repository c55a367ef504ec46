#pragma once

#include <cstddef>
#include <cstdint>

/// The hot loops. Every source here but dispatch.cpp is compiled once per instruction set.
///
/// Those sources use no inline function from outside this folder, not even a standard one: the
/// linker would keep one copy of it, perhaps one that this processor cannot run. For the same
/// reason, the functions in this header are for the kernels' callers only.
namespace ammenkf::kernels {

/// Doubles in the widest vector. Padded lengths are multiples of it.
inline constexpr std::size_t kPadding = 8;

constexpr std::size_t round_up(std::size_t count, std::size_t multiple) {
  return (count + multiple - 1) / multiple * multiple;
}

/// Doubles that each array of a Ring must hold beyond its nodes.
inline constexpr std::size_t kRingHalo = 3 * kPadding;

/// A periodic 1-D mesh, stored as each node's value and the gap to the next node.
struct Ring {
  double* gaps;
  double* values;
  std::size_t capacity;  ///< of each array; at least nodes + kRingHalo
  std::size_t nodes;
  std::size_t anchor;  ///< the index of one node, which the kernel keeps up to date
  double position;     ///< of the anchor node
  std::size_t steps;   ///< the count of time steps taken so far
};

/// Euler steps of dz/dt = u and du/dt = second u_zz + fourth u_zzzz.
struct EulerSteps {
  double time_step;
  double second;
  double fourth;
  double min_gap;
  double max_gap;
  std::size_t until;  ///< the count of steps to stop at
  bool may_remesh;    ///< whether the kernel may itself insert or delete one node at a time
};

/// The most neighbors that a stencil has on each side.
inline constexpr std::size_t kWidestReach = 6;
inline constexpr std::size_t kChebyshevArrays = 3 + 2 * kWidestReach;

/// A Runge–Kutta–Chebyshev step of the same equations, on a ring whose anchor is its first node.
/// Every array, including those of the ring, needs kWidestReach spare doubles before it.
struct ChebyshevStep {
  double longest;  ///< the time step is this, divided by a whole number
  double second;
  double fourth;
  std::size_t points;  ///< of the stencil: odd, from 3 to 13
  double* scratch;     ///< kChebyshevArrays arrays of the ring's capacity
};

/// `transform` works on strips of this many columns. They fill three of the widest vectors, and a
/// block of eight rows by three vectors takes 24 of the 32 registers.
inline constexpr std::size_t kStrip = 24;

/// out = x₀ + scale D + left (right D), where x₀ is the first row of `in`, and D is `in` less that
/// row. D is exactly zero where the members agree. `in` and `out` may be the same.
struct LowRankUpdate {
  const double* left;   ///< (members, rank)
  const double* right;  ///< (rank, members), or null for the identity
  double scale;
  std::size_t members;
  std::size_t rank;
  const double* in;  ///< (members, columns), with `stride` between rows
  double* out;       ///< in the shape of `in`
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

/// The shifted systems that `lanczos_solve` carries: one for 1 / x, and 31 for the rational
/// approximation of 1 / √x. That many reach rounding error over its range, and fill whole vectors.
inline constexpr std::size_t kShifts = 32;

/// The matrix M = I + G, where G = Σ c_j r_j r_jᵀ over the rows r_j and coefficients c_j of
/// `terms`. It is the inverse of the analysis covariance in ensemble space.
struct EnsemblePrecision {
  Rows terms;
  const double* gram;  ///< G itself, (length, length), or null to work from the terms
  std::size_t size;    ///< rows of M that are not padding
  /// 1 / sqrt(x) is the sum of residue / (x + shift) over M's spectrum. The first shift is zero.
  const double* shifts;
  const double* residues;
  double* scratch;  ///< of the size that `lanczos_scratch` gives
};

/// The doubles of scratch for `lanczos_solve`. `rank` is the lesser of M's size and its terms.
constexpr std::size_t lanczos_scratch(std::size_t rank, std::size_t length) {
  return (rank + 2) * (length + 2 * kShifts + 2);
}

/// The doubles of scratch for `newton_schulz_root`, with matrices of this padded length.
constexpr std::size_t newton_schulz_scratch(std::size_t length) {
  return 4 * (length + kPadding) * (length + kPadding);
}

/// Floats in the widest vector. Padded lengths of floats are multiples of it.
inline constexpr std::size_t kFloatPadding = 16;

/// The most points that the lattice kernels take at a time.
inline constexpr std::size_t kLatticePoints = 2 * kFloatPadding;

/// A lattice with a matrix of weights at each node, some points in it, and the members' values at
/// those points.
struct LatticePoints {
  const float* weights;  ///< (members, nodes, stride)
  std::size_t members;
  std::size_t nodes;
  std::size_t stride;  ///< the members, padded
  std::size_t dimension;
  const std::size_t* stencil;  ///< 4^dimension offsets in `weights`, the first axis fastest
  std::size_t count;           ///< of the points; each has an entry in the next four arrays
  std::size_t corners[kLatticePoints];  ///< the offset of the stencil's first node
  float positions[3][kLatticePoints];   ///< from that node, in spacings
  float reached[kLatticePoints];        ///< 1, or 0 for a point that must not change
  const std::uint32_t* owners;
  const double* in;  ///< the first point's value in the first column of the first member
  double* out;
  std::size_t width;
  std::size_t column_stride;
  std::size_t member_stride;
  float* scratch;  ///< of the size that `lattice_scratch` gives
};

/// The floats of scratch for LatticePoints of this stride.
constexpr std::size_t lattice_scratch(std::size_t stride) { return 2 * stride * kLatticePoints; }

/// `paint` tests points this many at a time. Most runs of points then take one pass of its loop, so
/// the processor predicts the branch. A larger number would test more points in vain.
inline constexpr std::size_t kPaintedRun = 16;

/// Points in a plane that are sorted into bins, row by row.
struct Bins {
  const double* x;              ///< followed by kPaintedRun NaN
  const double* y;              ///< also followed by kPaintedRun NaN
  const std::uint32_t* starts;  ///< of each bin, and one past the last
  std::size_t counts[2];        ///< of the bins along x and y
  double low[2];                ///< the corner of the first bin
  double per_length[2];         ///< the reciprocals of a bin's sides
};

/// The most columns that `paint` takes.
inline constexpr std::size_t kPaintedColumns = 8;

/// Rasterizes triangles onto scattered points: each point in a triangle gets the value there. If
/// several triangles hold a point, the first in the list decides.
struct Paint {
  Bins points;
  const double* nodes;             ///< (nodes, 2)
  const std::int32_t* corners;     ///< (triangles, 3)
  const std::uint32_t* triangles;  ///< those to paint
  std::size_t count;
  /// How far under zero a barycentric weight may be. A triangle is also passed over if the two
  /// terms of its area cancel to within this fraction.
  double tolerance;
  bool on_cells;      ///< whether the values belong to the triangles, and not to the nodes
  std::size_t width;  ///< the count of columns
  const double* values[kPaintedColumns];
  std::size_t strides[kPaintedColumns];
  double* out[kPaintedColumns];
};

/// The kernels of one instruction set.
struct Table {
  const char* name;
  /// Returns false if it stopped because a step left gaps out of range.
  /// Every instruction set gives the same bits.
  bool (*euler)(Ring& ring, const EulerSteps& steps);
  /// Returns the length of the step taken. Every instruction set gives the same bits.
  double (*chebyshev)(Ring& ring, const ChebyshevStep& step);
  /// Returns whether all of `in` was finite.
  bool (*transform)(const LowRankUpdate& work);
  /// out = Σ c_j r_j, over the rows r_j and their coefficients c_j.
  void (*combine)(const Rows& rows, double* out);
  /// out_j = c_j (r_j · vector)
  void (*project)(const Rows& rows, const double* vector, double* out);
  /// out = Σ c_j r_j r_jᵀ, which is (length, length).
  void (*gram)(const Rows& rows, double* out);
  /// solved = M⁻¹ vector, and root = M^(-1/2) vector.
  void (*lanczos_solve)(const EnsemblePrecision& matrix, const double* vector, double* solved,
                        double* root);
  /// out = a b, all (length, length) for a padded length. `out` must overlap neither.
  void (*square_product)(const double* a, const double* b, std::size_t length, double* out);
  /// out = (I + G)^(-1/2), for a positive semidefinite (length, length) G of a padded length. It is
  /// good to about a thousandth, and closer where G is small. See `newton_schulz_scratch`.
  void (*newton_schulz_root)(const double* gram, std::size_t length, double* scratch, double* out);
  /// Writes the increments of each point's owner, to the first member's place in the output.
  void (*owner_increments)(const LatticePoints& points);
  /// Writes the analysis of all members. The points must share one stencil, and need no owners.
  void (*lattice_analysis)(const LatticePoints& points);
  void (*paint)(const Paint& work);
};

/// The best table for this processor, within what AMMENKF_KERNELS allows.
const Table& active();

}  // namespace ammenkf::kernels
