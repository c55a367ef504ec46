#include "filters/transform.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>
#include <vector>

#include "filters/adaptive.hpp"
#include "filters/linear_algebra.hpp"
#include "support/check.hpp"
#include "support/moments.hpp"

namespace ammenkf {

void validate(const GaspariCohn& localization) {
  detail::require(localization.radius > 0.0, "radius must be positive, got ", localization.radius);
}

void validate(const FilterOptions& options) {
  detail::require_at_least("inflation", options.inflation, 1.0);
  detail::require(options.relaxation >= 0.0 && options.relaxation <= 1.0,
                  "relaxation must be between 0 and 1, got ", options.relaxation);
  if (options.gross_error) detail::require_positive("gross_error", *options.gross_error);
  if (options.localization) {
    validate(*options.localization);
    const auto* stochastic = std::get_if<StochasticEnKF>(&options.filter);
    detail::require(stochastic == nullptr || !stochastic->sampled_errors,
                    "sampled_errors cannot be combined with localization, which tapers each "
                    "observation's own error; drop one of them");
  }
}

namespace detail {

void check_compatible(const Observations& observations, const FilterOptions& options) {
  validate(observations);
  if (!options.localization || observations.size() == 0) return;
  require(!observations.locations.empty(), "localization needs the observations' locations");
  require(observations.covariance.empty(),
          "localization needs independent errors: give the observations std, not covariance");
}

Transform::Transform(const Observations& observations, std::span<const double> predicted,
                     const Screened& screened, std::size_t members, const Space& space,
                     const FilterOptions& options, AdaptiveInflation* adaptive)
    : members_(members), relaxation_(options.relaxation), inflation_(options.inflation) {
  Departures departures = whiten(observations, predicted, screened, members, options);
  std::optional<double> radius;
  std::vector<double> sites;
  if (options.localization && std::isfinite(options.localization->radius)) {
    radius = options.localization->radius;
    for (const std::size_t j : screened.used) {
      const auto site =
          std::span(observations.locations).subspan(j * space.dimension(), space.dimension());
      sites.insert(sites.end(), site.begin(), site.end());
    }
  }
  std::vector<double> inflations(departures.count, inflation_);
  if (adaptive != nullptr) {
    inflations = adapt(*adaptive, departures, sites, radius, space);
    inflation_ = std::accumulate(inflations.begin(), inflations.end(), 0.0) /
                 static_cast<double>(inflations.size());
  }
  if (radius) {
    local_.emplace(std::move(departures), sites, space, *radius, options.filter,
                   std::move(inflations));
  } else {
    global_ = filter_weights(departures, options.filter, inflation_);
  }
  // One rotation for all points, or neighboring points would come from different members.
  if (const auto* etkf = std::get_if<ETKF>(&options.filter); etkf != nullptr && etkf->rotate) {
    rotation_ =
        rotation_weights(members, Random(options.seed, Purpose::rotation, options.cycle, 0));
  }
}

void Transform::relax(const Columns& columns) const {
  const Moments before(columns.in, members_, columns.count, columns.stride);
  const Moments after(columns.out, members_, columns.count, columns.stride);
  std::vector<double> growth(columns.count);
  for (std::size_t j = 0; j < columns.count; ++j) {
    if (after.variance[j] > 0.0) {
      growth[j] = relaxation_ * (std::sqrt(before.variance[j] / after.variance[j]) - 1.0);
    }
  }
  for (std::size_t i = 0; i < members_; ++i) {
    double* row = columns.out + i * columns.stride;
    for (std::size_t j = 0; j < columns.count; ++j) row[j] += growth[j] * (row[j] - after.mean[j]);
  }
}

bool Transform::apply(const Columns& columns, std::size_t width, const double* locations) const {
  if (global_ && !global_->apply(columns)) return false;
  if (local_ && !local_->apply(columns, width, locations)) return false;
  if (relaxation_ > 0.0) relax(columns);
  return !rotation_ || rotation_->apply({columns.out, columns.out, columns.count, columns.stride});
}

}  // namespace detail
}  // namespace ammenkf
