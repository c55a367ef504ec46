#include "models/flow.hpp"

#include <cmath>

#include "support/check.hpp"

namespace ammenkf::detail {

Diffusion diffusion_of(const Flow& flow) {
  if (flow.equation == Equation::burgers) return {flow.viscosity, 0.0};
  return {-1.0, -flow.viscosity};
}

void check(const Flow& flow) {
  validate(flow.domain);
  require(flow.domain.periodic, "the domain of a built-in flow must be periodic");
  require_positive("viscosity", flow.viscosity);
}

Steps::Steps(double duration, double longest) {
  constexpr double kMostSteps = 1e12;
  require_at_least("duration", duration, 0.0);
  // A duration that is a whole number of steps but for rounding gets no extra one.
  const double steps = std::ceil(duration / longest * (1.0 - 1e-9));
  require(steps <= kMostSteps, "time_step=", longest, " would take ", steps,
          " steps, over the limit of ", kMostSteps);
  count = static_cast<std::size_t>(steps);
  length = count > 0 ? duration / steps : 0.0;
}

}  // namespace ammenkf::detail
