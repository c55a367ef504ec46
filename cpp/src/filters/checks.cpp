#include "filters/checks.hpp"

#include <cmath>
#include <variant>
#include <vector>

#include "support/check.hpp"

namespace ammenkf {

void validate(const AdaptiveInflation& inflation) {
  using detail::require;
  detail::require_at_least("initial", inflation.initial, 1.0);
  detail::require_positive("deviation", inflation.deviation);
  detail::require_at_least("maximum", inflation.maximum, inflation.initial);
  for (const double value : inflation.values)
    detail::require_at_least("each inflation", value, 1.0);
  for (const double x : inflation.locations)
    require(std::isfinite(x), "the inflation's locations must be finite");
  const std::size_t count = inflation.values.size();
  const std::size_t coordinates = inflation.locations.size();
  require(coordinates == count || coordinates == 2 * count || coordinates == 3 * count ||
              (coordinates == 0 && count == 1),
          "an adaptive inflation needs one value, or a location for each of its values");
}

void validate(const GaspariCohn& localization) {
  const std::vector<double>& radii = localization.radii;
  detail::require(radii.size() <= detail::kMostAxes, "radius must have 1 to 3 entries, got ",
                  radii.size());
  detail::require(radii.empty() || localization.radius == 0.0, "give either radius or radii");
  for (const double radius : radii.empty() ? std::vector{localization.radius} : radii)
    detail::require(radius > 0.0, "radius must be positive, got ", radius);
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

void check_compatible(const Space& space, const FilterOptions& options) {
  if (!options.localization || options.localization->radii.empty()) return;
  require(!space.is_sphere(), "on a Sphere there is one radius, not one for each axis");
  require(options.localization->radii.size() == space.dimension(),
          "radius must have one entry for each of the ", space.dimension(), " axes, got ",
          options.localization->radii.size());
}

}  // namespace detail
}  // namespace ammenkf
