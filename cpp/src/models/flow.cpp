#include "models/flow.hpp"

#include <cmath>

#include "support/check.hpp"

namespace ammenkf::detail {

LinearTerms linear_terms_of(const Flow& flow) {
  if (flow.equation == Equation::burgers) return {flow.viscosity, 0.0};
  return {-1.0, -flow.viscosity};
}

void validate(const Flow& flow) {
  validate(flow.domain);
  require(flow.domain.periodic, "the domain of a built-in flow must be periodic");
  require_positive("viscosity", flow.viscosity);
}

TimeSteps::TimeSteps(double duration, double max_length) {
  // No run of this many steps would finish, and a far larger count would overflow `count`.
  constexpr double kMaxSteps = 1e12;
  require_at_least("duration", duration, 0.0);
  // The factor keeps rounding from adding a step to a duration that is a whole number of steps.
  const double steps = std::ceil(duration / max_length * (1.0 - 1e-9));
  require(steps <= kMaxSteps, "time_step=", max_length, " would take ", steps,
          " steps, over the limit of ", kMaxSteps);
  count = static_cast<std::size_t>(steps);
  length = count > 0 ? duration / steps : 0.0;
}

}  // namespace ammenkf::detail
