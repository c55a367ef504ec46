#pragma once

#include <cstddef>

#include "models/line_model.hpp"

namespace ammenkf::detail {

/// The coefficients of a flow's linear terms: u_t + u u_z = second u_zz + fourth u_zzzz.
struct LinearTerms {
  double second;
  double fourth;

  /// Returns the growth rate of a small wave of wavenumber k: fourth k^4 - second k^2.
  [[nodiscard]] double growth_rate(double k_squared) const {
    return (fourth * k_squared - second) * k_squared;
  }
};

LinearTerms linear_terms_of(const Flow& flow);

/// Throws std::invalid_argument unless the domain is periodic and the viscosity positive.
void validate(const Flow& flow);

/// The fewest equal time steps that fill a duration, with none longer than `max_length`.
struct TimeSteps {
  TimeSteps(double duration, double max_length);

  std::size_t count = 0;
  double length = 0.0;
};

}  // namespace ammenkf::detail
