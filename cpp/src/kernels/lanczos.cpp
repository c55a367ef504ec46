// Applies M⁻¹ and M^(-1/2) to one vector x, for M = I + G. See "Localization" in docs/method.md.
//
// Lanczos iteration from x builds an orthonormal basis Q in which T = Qᵀ M Q is tridiagonal. Then
// f(M) x ≈ |x| Q f(T) e₁, and T^(-1/2) e₁ is a sum of residue (T + shift)⁻¹ e₁.

#include "kernels/simd.hpp"

namespace ammenkf::kernels::AMMENKF_ISA {
namespace {

/// The relative residual of M⁻¹ x at which to stop. The root converges at least as fast. The value
/// is near rounding, so that a local analysis equals its definition; a looser one would save steps.
constexpr double kLanczosTolerance = 1e-13;

double dot(const double* a, const double* b, std::size_t length) {
  Vector total{};
  for (std::size_t i = 0; i < length; i += kLanes) total += load(a + i) * load(b + i);
  return sum(total);
}

/// out = Σ coefficient(j) row(j). Four rows at a time hide the latency of the sums.
template <class Row, class Coefficient>
void accumulate(std::size_t count, std::size_t length, Row row, Coefficient coefficient,
                double* out) {
  for (std::size_t i = 0; i < length; i += kLanes) store(out + i, Vector{});
  std::size_t j = 0;
  for (; j + 4 <= count; j += 4) {
    const double* rows[] = {row(j), row(j + 1), row(j + 2), row(j + 3)};
    const double factors[] = {coefficient(j), coefficient(j + 1), coefficient(j + 2),
                              coefficient(j + 3)};
    for (std::size_t i = 0; i < length; i += kLanes) {
      store(out + i,
            load(out + i) + (factors[0] * load(rows[0] + i) + factors[1] * load(rows[1] + i) +
                             factors[2] * load(rows[2] + i) + factors[3] * load(rows[3] + i)));
    }
  }
  for (; j < count; ++j) {
    const double factor = coefficient(j);
    const double* from = row(j);
    for (std::size_t i = 0; i < length; i += kLanes) {
      store(out + i, load(out + i) + factor * load(from + i));
    }
  }
}

// These three make the arguments of `accumulate`, from a dense matrix, a list and a vector.
auto rows_of(const double* matrix, std::size_t length) {
  return [=](std::size_t j) { return matrix + j * length; };
}

auto rows_of(const Rows& rows) {
  return [list = rows.rows](std::size_t j) { return list[j]; };
}

auto entries_of(const double* vector) {
  return [=](std::size_t j) { return vector[j]; };
}

/// out = G vector.
void multiply(const EnsemblePrecision& matrix, const double* vector, double* out) {
  const Rows& terms = matrix.terms;
  if (matrix.gram != nullptr) {
    accumulate(matrix.size, terms.length, rows_of(matrix.gram, terms.length), entries_of(vector),
               out);
  } else {
    const auto projection = [&](std::size_t j) {
      return terms.coefficients[j] * dot(terms.rows[j], vector, terms.length);
    };
    accumulate(terms.count, terms.length, rows_of(terms), projection, out);
  }
}

/// Solves (T + shift) y = e₁ for all shifts at once by the Thomas algorithm, while the tridiagonal
/// T grows row by row.
class ShiftedSolver {
 public:
  ShiftedSolver(const EnsemblePrecision& matrix, std::size_t max_rows, double* scratch)
      : matrix_(matrix), ratios_(scratch), solutions_(scratch + max_rows * kShifts) {}

  /// Eliminates a row with this diagonal, coupled to the row before and to the row after.
  /// Returns the residual that stopping here would leave in the unshifted system.
  double append(double previous_coupling, double diagonal, double next_coupling) {
    for (std::size_t s = 0; s < kShifts; s += kLanes) {
      const std::size_t index = rows_ * kShifts + s;
      Vector pivot = diagonal + load(matrix_.shifts + s);
      Vector source = broadcast(1.0);
      if (rows_ > 0) {
        pivot -= previous_coupling * load(ratios_ + index - kShifts);
        source = -previous_coupling * load(solutions_ + index - kShifts);
      }
      const Vector inverse = 1.0 / pivot;
      store(ratios_ + index, next_coupling * inverse);
      store(solutions_ + index, source * inverse);
    }
    return __builtin_fabs(next_coupling * solutions_[rows_++ * kShifts]);
  }

  /// solved = scale T⁻¹ e₁, and root = scale T^(-1/2) e₁.
  void substitute(double scale, double* solved, double* root) const {
    for (std::size_t row = rows_; row-- > 0;) {
      Vector total{};
      for (std::size_t s = 0; s < kShifts; s += kLanes) {
        const std::size_t index = row * kShifts + s;
        Vector y = load(solutions_ + index);
        if (row + 1 < rows_) y -= load(ratios_ + index) * load(solutions_ + index + kShifts);
        store(solutions_ + index, y);
        total += load(matrix_.residues + s) * y;
      }
      solved[row] = scale * solutions_[row * kShifts];
      root[row] = scale * sum(total);
    }
  }

 private:
  const EnsemblePrecision& matrix_;
  double* ratios_;     ///< (rows, kShifts): each row's coupling to the next, over its pivot
  double* solutions_;  ///< (rows, kShifts): the eliminated right-hand sides, and then y
  std::size_t rows_ = 0;
};

}  // namespace

void combine(const Rows& rows, double* out) {
  accumulate(rows.count, rows.length, rows_of(rows), entries_of(rows.coefficients), out);
}

void project(const Rows& rows, const double* vector, double* out) {
  for (std::size_t j = 0; j < rows.count; ++j) {
    out[j] = rows.coefficients[j] * dot(rows.rows[j], vector, rows.length);
  }
}

void gram(const Rows& rows, double* out) {
  // A block of kPadding rows by one vector stays in registers. Only the blocks up to the diagonal
  // are computed, and the rest are their mirror images.
  const std::size_t length = rows.length;
  for (std::size_t top = 0; top < length; top += kPadding) {
    for (std::size_t left = 0; left < top + kPadding; left += kLanes) {
      Vector sums[kPadding] = {};
      for (std::size_t j = 0; j < rows.count; ++j) {
        const double* row = rows.rows[j];
        const Vector weighted = rows.coefficients[j] * load(row + left);
#pragma GCC unroll 8
        for (std::size_t i = 0; i < kPadding; ++i) sums[i] += row[top + i] * weighted;
      }
#pragma GCC unroll 8
      for (std::size_t i = 0; i < kPadding; ++i) store(out + (top + i) * length + left, sums[i]);
    }
    for (std::size_t i = top; i < top + kPadding; ++i) {
      for (std::size_t k = 0; k < top; ++k) out[k * length + i] = out[i * length + k];
    }
  }
}

void lanczos_solve(const EnsemblePrecision& matrix, const double* vector, double* solved,
                   double* root) {
  const std::size_t length = matrix.terms.length;
  // The Krylov space of the identity plus a matrix of rank r has at most r + 1 dimensions.
  const std::size_t max_steps =
      matrix.terms.count < matrix.size ? matrix.terms.count + 1 : matrix.size;
  double* const basis = matrix.scratch;
  double* const solver_scratch = basis + (max_steps + 1) * length;
  double* const solved_in_basis = solver_scratch + 2 * max_steps * kShifts;
  double* const root_in_basis = solved_in_basis + max_steps;
  double* const overlap = solved;  // the output serves as scratch until the end
  ShiftedSolver solver(matrix, max_steps, solver_scratch);

  const double norm = __builtin_sqrt(dot(vector, vector, length));
  for (std::size_t i = 0; i < length; i += kLanes) store(basis + i, load(vector + i));
  double coupling = norm;
  std::size_t steps = 0;
  for (double residual = norm > 0.0 ? 1.0 : 0.0;
       residual > kLanczosTolerance && steps < max_steps;) {
    double* const current = basis + steps * length;
    double* const next = current + length;
    const double* const previous = steps > 0 ? current - length : current;
    const double previous_coupling = steps > 0 ? coupling : 0.0;
    const double scale = 1.0 / coupling;
    for (std::size_t i = 0; i < length; i += kLanes) store(current + i, scale * load(current + i));
    ++steps;

    // b_k q_(k+1) = G q_k − a_k q_k − b_(k−1) q_(k−1), where T has the diagonal 1 + a_k, and the
    // couplings b_k beside it.
    multiply(matrix, current, next);
    const double diagonal = dot(current, next, length);
    for (std::size_t i = 0; i < length; i += kLanes) {
      store(next + i,
            load(next + i) - diagonal * load(current + i) - previous_coupling * load(previous + i));
    }
    // Orthogonalizing against the whole basis makes the bound on the steps hold in floating point.
    const auto projection = [&](std::size_t j) { return dot(basis + j * length, next, length); };
    accumulate(steps, length, rows_of(basis, length), projection, overlap);
    for (std::size_t i = 0; i < length; i += kLanes) {
      store(next + i, load(next + i) - load(overlap + i));
    }
    coupling = __builtin_sqrt(dot(next, next, length));
    residual = solver.append(previous_coupling, 1.0 + diagonal, coupling);
  }
  solver.substitute(norm, solved_in_basis, root_in_basis);
  accumulate(steps, length, rows_of(basis, length), entries_of(solved_in_basis), solved);
  accumulate(steps, length, rows_of(basis, length), entries_of(root_in_basis), root);
}

}  // namespace ammenkf::kernels::AMMENKF_ISA
