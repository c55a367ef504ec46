#pragma once

#include <cstddef>
#include <vector>

#include "filters/local_filter.hpp"
#include "kernels/kernels.hpp"
#include "support/cache_aligned.hpp"

namespace ammenkf::detail {

/// Forms the whole N × N matrix of weights of a local analysis, to about a thousandth. That is
/// worth its cost only at a lattice's nodes, each of which serves many points. One thread may use
/// it at a time.
class LocalWeightSolver {
 public:
  explicit LocalWeightSolver(const LocalFilter& filter);

  /// Writes (members, stride) weights: row i holds the weight of each member's anomaly in the
  /// increment of member i. Writes nothing if no observation is in reach.
  void solve(LocalProblem& problem, float* weights, std::size_t stride);

 private:
  /// Each of these two fills `matrix_` and `mean_weights_`, and returns a factor c, so that the
  /// analysis of member i is Σ_j (c matrix_ij + mean_weights_j) u_j, up to a multiple of the mean.
  double solve_by_factorization(const LocalProblem& problem);
  double solve_by_iteration(LocalProblem& problem);

  /// Sets `matrix_` to the filter's T, from (I + G)^(-1/2) in `inverse_root_`.
  void form_anomaly_transform(const LocalProblem& problem);

  /// Sets `product` to Mᵀ `vector`, for a padded square matrix M.
  void multiply(const AlignedVector& matrix, const AlignedVector& vector, AlignedVector& product);

  const LocalFilter& filter_;
  const kernels::Table& kernel_ = kernels::active();
  std::size_t members_;
  std::size_t padded_members_;  ///< the length of the vectors and the side of the matrices below
  AlignedVector mean_weights_;
  AlignedVector half_solved_;  ///< (I + G)^(-1/2) α² S P d
  AlignedVector matrix_;
  AlignedVector gram_;          ///< G
  AlignedVector inverse_root_;  ///< (I + G)^(-1/2)
  AlignedVector inverse_;       ///< (I + G)⁻¹
  AlignedVector scratch_;
  std::vector<const double*> matrix_rows_;
  std::vector<double> coefficients_;
};

}  // namespace ammenkf::detail
