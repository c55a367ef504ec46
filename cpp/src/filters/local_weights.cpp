// The notation is that of solve.hpp.

#include "filters/local_weights.hpp"

#include <algorithm>
#include <numeric>
#include <span>

#include "filters/linear_algebra.hpp"
#include "support/array_view.hpp"
#include "support/check.hpp"

namespace ammenkf::detail {
namespace {

/// With over this many members for each observation in reach, a factorization in observation space
/// is taken to be cheaper than the iteration on N × N matrices. It is a judgment of speed.
constexpr std::size_t kMembersPerFactorizedObservation = 8;

}  // namespace

LocalWeightSolver::LocalWeightSolver(const LocalFilter& filter)
    : filter_(filter),
      members_(filter.members()),
      padded_members_(filter.departures.stride),
      mean_weights_(padded_members_),
      half_solved_(padded_members_) {}

void LocalWeightSolver::solve(LocalProblem& problem, float* weights, std::size_t stride) {
  const std::size_t count = problem.observations().size();
  if (count == 0) return;
  const bool factorizes =
      problem.is_ill_conditioned() || kMembersPerFactorizedObservation * count < members_;
  const double factor = factorizes ? solve_by_factorization(problem) : solve_by_iteration(problem);

  // The rows all have the same sum. Adding a multiple of the mean makes that sum 1, so that members
  // that agree stay as they are.
  const auto matrix = shaped(matrix_, members_, padded_members_);
  const std::span first_row = matrix.row(0U).first(members_);
  const double row_sum = factor * std::reduce(first_row.begin(), first_row.end()) +
                         std::reduce(mean_weights_.begin(), mean_weights_.end());
  for (double& weight : mean_weights_) weight += (1.0 - row_sum) / static_cast<double>(members_);

  // The increment is the analysis less the member itself.
  const auto increment_weights = shaped(weights, members_, stride);
  for (std::size_t i = 0; i < members_; ++i) {
    matrix(i, i) -= 1.0 / factor;
    for (std::size_t j = 0; j < members_; ++j)
      increment_weights(i, j) = static_cast<float>(mean_weights_[j] + factor * matrix(i, j));
  }
}

// The analysis of the identity matrix is the matrix of weights, with α and the mean's move in it.
double LocalWeightSolver::solve_by_factorization(const LocalProblem& problem) {
  matrix_.assign(members_ * padded_members_, 0.0);
  const auto matrix = shaped(matrix_, members_, padded_members_);
  for (std::size_t i = 0; i < members_; ++i) matrix(i, i) = 1.0;
  require(filter_weights(problem.tapered_departures(), filter_.filter, problem.alpha())
              .apply({matrix_.data(), matrix_.data(), members_, padded_members_}),
          "the weights are not finite");
  std::ranges::fill(mean_weights_, 0.0);
  return 1.0;
}

double LocalWeightSolver::solve_by_iteration(LocalProblem& problem) {
  for (AlignedVector* square : {&gram_, &matrix_, &inverse_root_})
    square->resize(padded_members_ * padded_members_);
  scratch_.resize(kernels::newton_schulz_scratch(padded_members_));

  problem.assemble();
  kernel_.gram(problem.gram_terms(), gram_.data());
  kernel_.newton_schulz_root(gram_.data(), padded_members_, scratch_.data(), inverse_root_.data());

  // The mean's weights are (I + G)⁻¹ α² S P d, and those of the anomalies are α T.
  multiply(inverse_root_, problem.projected_innovation(), half_solved_);
  multiply(inverse_root_, half_solved_, mean_weights_);
  form_anomaly_transform(problem);
  return problem.alpha();
}

void LocalWeightSolver::form_anomaly_transform(const LocalProblem& problem) {
  if (std::holds_alternative<ETKF>(filter_.filter)) {
    // T = (I + G)^(-1/2)
    matrix_.swap(inverse_root_);
    return;
  }
  const std::size_t side = padded_members_;
  inverse_.resize(side * side);
  kernel_.square_product(inverse_root_.data(), inverse_root_.data(), side, inverse_.data());
  if (std::holds_alternative<DEnKF>(filter_.filter)) {
    // T = ½ (I + (I + G)⁻¹)
    for (std::size_t k = 0; k < matrix_.size(); ++k) matrix_[k] = 0.5 * inverse_[k];
    for (std::size_t i = 0; i < side; ++i) shaped(matrix_, side, side)(i, i) += 0.5;
    return;
  }
  // T = (I + α E P Sᵀ) (I + G)⁻¹. The first factor is built row by row, in the memory of G.
  const auto first_factor = shaped(gram_, side, side);
  const auto observations = problem.observations();
  const double* gram_coefficients = problem.gram_terms().coefficients;  // α² ρ_j
  coefficients_.resize(observations.size());
  for (std::size_t i = 0; i < side; ++i) {
    for (std::size_t j = 0; j < observations.size(); ++j) {
      coefficients_[j] = gram_coefficients[j] / problem.alpha() *
                         filter_.departures.perturbations_of(observations[j].site)[i];
    }
    kernel_.combine(problem.anomalies_times(coefficients_), first_factor.row(i).data());
    first_factor(i, i) += 1.0;
  }
  kernel_.square_product(gram_.data(), inverse_.data(), side, matrix_.data());
}

void LocalWeightSolver::multiply(const AlignedVector& matrix, const AlignedVector& vector,
                                 AlignedVector& product) {
  const std::size_t side = padded_members_;
  matrix_rows_.resize(side);
  for (std::size_t i = 0; i < side; ++i) matrix_rows_[i] = shaped(matrix, side, side).row(i).data();
  kernel_.combine({matrix_rows_.data(), vector.data(), side, side}, product.data());
}

}  // namespace ammenkf::detail
