// A point usually has only a few columns, so its N × N transform is not formed. The Lanczos kernel
// applies (I + G)⁻¹ and (I + G)^(-1/2) to the anomalies of each column. The notation is that of
// solve.hpp.

#include "filters/local_update.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "filters/linear_algebra.hpp"
#include "kernels/kernels.hpp"
#include "support/array_view.hpp"
#include "support/cache_aligned.hpp"
#include "support/parallel.hpp"

namespace ammenkf::detail {
namespace {

/// With more columns than this at a point, one factorization is taken to be cheaper than a Lanczos
/// run for each column. Both give the same result to rounding, so only the speed depends on it.
constexpr std::size_t kMostLanczosColumns = 24;

/// Members that differ by less than this count as equal, so that the reciprocal of their
/// difference cannot overflow.
constexpr double kLeastDifference = 1e-300;

/// How many points are updated between checks for a cancellation. It is not critical.
constexpr std::size_t kPointsPerPoll = 64;

/// Updates one point after another, and holds the buffers for that.
class PointUpdater {
 public:
  explicit PointUpdater(const LocalFilter& filter)
      : filter_(filter),
        members_(filter.members()),
        padded_members_(filter.departures.stride),
        problem_(filter),
        anomalies_(padded_members_),
        inverse_applied_(padded_members_),
        analysis_(padded_members_) {}

  /// Updates the columns of one point, which are every `step`-th of `columns`.
  bool update(const double* location, const Columns& columns, std::size_t step) {
    problem_.move_to(location);
    const std::size_t width = (columns.count + step - 1) / step;
    if (!problem_.observations().empty() &&
        (problem_.is_ill_conditioned() || width > kMostLanczosColumns))
      return update_by_factorization(columns, step, width);
    assembled_ = false;
    for (std::size_t column = 0; column < columns.count; column += step) {
      if (!update_by_lanczos(columns.part(column, column + 1))) return false;
    }
    return true;
  }

 private:
  bool update_by_lanczos(const Columns& column) {
    const double scale = load_anomalies(column);
    if (std::isnan(scale)) return false;
    const bool changes = scale > 0.0 && !problem_.observations().empty();
    if (changes) {
      if (!assembled_) assemble();
      analyze_anomalies();
    }
    for (std::size_t i = 0; i < members_; ++i) {
      const double value = column.in[i * column.stride];
      column.out[i * column.stride] =
          changes ? value + scale * (analysis_[i] - anomalies_[i]) : value;
    }
    return true;
  }

  /// From the anomalies a of one column, finds its analysis less its forecast mean.
  void analyze_anomalies() {
    // The kernel gives (I + G)⁻¹ a, and (I + G)^(-1/2) a, which is T a for the ETKF.
    kernel_.lanczos_solve({.terms = problem_.gram_terms(),
                           .gram = forms_gram() ? gram_.data() : nullptr,
                           .size = members_,
                           .shifts = filter_.inverse_root.shifts.data(),
                           .residues = filter_.inverse_root.residues.data(),
                           .scratch = scratch_.data()},
                          anomalies_.data(), inverse_applied_.data(), analysis_.data());
    if (std::holds_alternative<DEnKF>(filter_.filter)) {
      // T a = ½ (a + (I + G)⁻¹ a)
      for (std::size_t i = 0; i < members_; ++i)
        analysis_[i] = 0.5 * (anomalies_[i] + inverse_applied_[i]);
    } else if (std::holds_alternative<StochasticEnKF>(filter_.filter)) {
      transform_stochastically();
    }
    // The mean moves by aᵀ (I + G)⁻¹ α² S P d, and the anomalies become α T a.
    const double mean_increment =
        std::inner_product(inverse_applied_.begin(), inverse_applied_.end(),
                           problem_.projected_innovation().begin(), 0.0);
    for (double& value : analysis_) value = mean_increment + problem_.alpha() * value;
  }

  /// T a = z + E (α² P Sᵀ z) / α, where z = (I + G)⁻¹ a.
  void transform_stochastically() {
    const std::size_t count = problem_.observations().size();
    projections_.resize(count);
    kernel_.project(problem_.gram_terms(), inverse_applied_.data(), projections_.data());
    perturbations_.clear();
    for (const Neighbors::Found& observation : problem_.observations())
      perturbations_.push_back(filter_.departures.perturbations_of(observation.site));
    kernel_.combine({perturbations_.data(), projections_.data(), count, padded_members_},
                    analysis_.data());
    for (std::size_t i = 0; i < members_; ++i)
      analysis_[i] = inverse_applied_[i] + analysis_[i] / problem_.alpha();
  }

  /// Fills `anomalies_` with those of a column, divided by a scale that brings them within ±1.
  /// Returns the scale, which is zero if the members agree and NaN if a value is not finite.
  double load_anomalies(const Columns& column) {
    double total = 0.0;
    double largest = 0.0;
    for (std::size_t i = 0; i < members_; ++i) {
      anomalies_[i] = column.in[i * column.stride] - column.in[0];
      total += anomalies_[i];
      largest = std::max(largest, std::abs(anomalies_[i]));
    }
    if (!std::isfinite(total)) return std::nan("");
    if (largest < kLeastDifference) return 0.0;
    const double mean = total / static_cast<double>(members_);
    const double inverse_scale = 0.5 / largest;
    for (std::size_t i = 0; i < members_; ++i)
      anomalies_[i] = (anomalies_[i] - mean) * inverse_scale;
    return 2.0 * largest;
  }

  /// Computes what the point's columns share. That is put off until a column has spread, since at
  /// many points none has.
  void assemble() {
    problem_.assemble();
    const std::size_t rank = std::min(problem_.observations().size(), members_);
    scratch_.resize(std::max(scratch_.size(), kernels::lanczos_scratch(rank, padded_members_)));
    if (forms_gram()) {
      gram_.resize(padded_members_ * padded_members_);
      kernel_.gram(problem_.gram_terms(), gram_.data());
    }
    assembled_ = true;
  }

  /// A product with G takes N² operations, and one with its p terms takes 2 p N.
  [[nodiscard]] bool forms_gram() const { return 2 * problem_.observations().size() > members_; }

  /// Solves the local problem as a global one, for all columns of the point together.
  [[nodiscard]] bool update_by_factorization(const Columns& columns, std::size_t step,
                                             std::size_t width) const {
    std::vector<double> packed(members_ * width);
    const auto values = shaped(packed, members_, width);
    for (std::size_t i = 0; i < members_; ++i) {
      for (std::size_t c = 0; c < width; ++c) values(i, c) = columns.in_row(i)[c * step];
    }
    const Weights weights =
        filter_weights(problem_.tapered_departures(), filter_.filter, problem_.alpha());
    const bool finite = weights.apply({packed.data(), packed.data(), width, width});
    for (std::size_t i = 0; i < members_; ++i) {
      for (std::size_t c = 0; c < width; ++c) columns.out_row(i)[c * step] = values(i, c);
    }
    return finite;
  }

  const LocalFilter& filter_;
  const kernels::Table& kernel_ = kernels::active();
  std::size_t members_;
  std::size_t padded_members_;
  LocalProblem problem_;
  bool assembled_ = false;
  AlignedVector anomalies_;                   ///< a
  AlignedVector inverse_applied_;             ///< (I + G)⁻¹ a
  AlignedVector analysis_;                    ///< T a, and then the analysis less the forecast mean
  AlignedVector gram_;                        ///< G, if `forms_gram`
  std::vector<double> projections_;           ///< α² P Sᵀ (I + G)⁻¹ a
  std::vector<const double*> perturbations_;  ///< the columns of E
  AlignedVector scratch_;
};

}  // namespace

bool update_locally(const LocalFilter& filter, const Columns& columns, std::size_t width,
                    const double* locations, const std::vector<bool>& selected) {
  const std::size_t points = columns.count / width;
  const auto location = shaped(locations, points, filter.dimension());
  PointUpdater updater(filter);
  for (std::size_t point = 0; point < points; ++point) {
    if (point % kPointsPerPoll == 0) poll();
    if (!selected.empty() && !selected[point]) continue;
    // Variable c of this point is the column c · points + point.
    if (!updater.update(&location(point, 0U), columns.part(point, columns.count), points))
      return false;
  }
  return true;
}

std::vector<PointInflation> local_inflations(const LocalFilter& filter, const double* locations,
                                             std::size_t points) {
  const auto location = shaped(locations, points, filter.dimension());
  LocalProblem problem(filter);
  std::vector<PointInflation> inflations(points);
  for (std::size_t point = 0; point < points; ++point) {
    problem.move_to(&location(point, 0U));
    inflations[point] = problem.inflation();
  }
  return inflations;
}

}  // namespace ammenkf::detail
