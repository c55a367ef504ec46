#include "state/options.hpp"

#include "support/check.hpp"

namespace ammenkf::detail {

void check_options(const AnalysisOptions& options) {
  validate(static_cast<const FilterOptions&>(options));
  validate(options.scheme);
  domain_of(options);
  require(options.iterations <= 1000 || options.iterations == kAutomaticIterations,
          "iterations must be at most 1000, got ", options.iterations);
  require_at_least("jitter", options.jitter, 0.0);
  require_at_least("jitter_length", options.jitter_length, 0.0);
  if (options.adaptive_inflation) {
    validate(*options.adaptive_inflation);
    require(options.inflation == 1.0, "inflation must be 1 beside an adaptive one, got ",
            options.inflation);
  }
  for (const auto& [name, inflation] : options.inflations)
    require_at_least(concat("the inflation of '", name, "'"), inflation, 1.0);
  for (const auto& [name, relaxation] : options.relaxations) {
    require(relaxation >= 0.0 && relaxation <= 1.0, "the relaxation of '", name,
            "' must be between 0 and 1, got ", relaxation);
  }
  for (const auto& [name, bounds] : options.bounds) {
    require(bounds.lower <= bounds.upper, "bounds of field '", name,
            "' must have lower <= upper, got (", bounds.lower, ", ", bounds.upper, ")");
  }
}

}  // namespace ammenkf::detail
