#include "filters/departures.hpp"

#include <cmath>
#include <numeric>

#include "filters/linear_algebra.hpp"
#include "kernels/kernels.hpp"
#include "observations/observations.hpp"
#include "support/check.hpp"
#include "support/random.hpp"

namespace ammenkf::detail {
namespace {

/// The correlations among the used observations.
std::vector<double> correlations(const Observations& observations,
                                 std::span<const std::size_t> used) {
  std::vector<double> matrix;
  matrix.reserve(used.size() * used.size());
  for (const std::size_t j : used) {
    for (const std::size_t k : used) {
      const double scale = error_of(observations, j) * error_of(observations, k);
      const double entry = observations.covariance[j * observations.size() + k];
      const double mirror = observations.covariance[k * observations.size() + j];
      require(std::abs(entry - mirror) <= 1e-6 * scale,
              "observations: covariance must be finite and symmetric, got ", entry, " at (", j,
              ", ", k, ") and ", mirror, " opposite");
      matrix.push_back(entry / scale);
    }
  }
  return matrix;
}

/// Centered, so that they leave the mean's update exactly the Kalman filter's.
void perturb(Departures& departures, const FilterOptions& options, double scale) {
  for (std::size_t i = 0; i < departures.members; ++i) {
    Random random(options.seed, Purpose::perturbation, options.cycle, i);
    for (std::size_t j = 0; j < departures.count; ++j) {
      departures.perturbations[j * departures.stride + i] = scale * random.normal();
    }
  }
  for (std::size_t j = 0; j < departures.count; ++j) {
    const auto row =
        std::span(departures.perturbations).subspan(j * departures.stride, departures.members);
    const double mean =
        std::accumulate(row.begin(), row.end(), 0.0) / static_cast<double>(row.size());
    for (double& value : row) value -= mean;
  }
}

}  // namespace

Departures::Departures(std::size_t observations, std::size_t member_count, bool perturbed)
    : count(observations),
      members(member_count),
      stride((members + kernels::kPadding - 1) / kernels::kPadding * kernels::kPadding),
      anomalies(count * stride),
      innovations(count),
      perturbations(perturbed ? count * stride : 0) {}

Departures whiten(const Observations& observations, std::span<const double> predicted,
                  const Screened& screened, std::size_t members, const FilterOptions& options) {
  const bool stochastic = std::holds_alternative<StochasticEnKF>(options.filter);
  Departures departures(screened.used.size(), members, stochastic);
  const double scale = 1.0 / std::sqrt(static_cast<double>(members - 1));
  for (std::size_t j = 0; j < departures.count; ++j) {
    const std::size_t given = screened.used[j];
    const double by = scale / error_of(observations, given);
    departures.innovations[j] = by * (observations.values[given] - screened.mean[j]);
    double size = std::abs(departures.innovations[j]);
    for (std::size_t i = 0; i < members; ++i) {
      const double anomaly = by * (predicted[i * observations.size() + given] - screened.mean[j]);
      departures.anomalies[j * departures.stride + i] = anomaly;
      size += std::abs(anomaly);
    }
    require(size < 1e100, "observations: the error at index ", given, ", ",
            error_of(observations, given),
            ", is too small beside the values to compute with; has a member blown up?");
  }
  if (!observations.covariance.empty()) {
    require(decorrelate(correlations(observations, screened.used), departures),
            "observations: covariance must be positive definite");
  }
  if (stochastic) perturb(departures, options, scale);
  return departures;
}

}  // namespace ammenkf::detail
