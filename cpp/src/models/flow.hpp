#pragma once

#include <cstddef>

#include "models/line_model.hpp"

namespace ammenkf::detail {

/// Every flow is u_t + u u_z = second u_zz + fourth u_zzzz.
struct Diffusion {
  double second;
  double fourth;

  /// The rate at which a small wave grows, given its wavenumber squared.
  [[nodiscard]] double growth(double square) const { return (fourth * square - second) * square; }
};

Diffusion diffusion_of(const Flow& flow);

void check(const Flow& flow);

/// Equal steps, none longer than `longest`, that fill a duration.
struct Steps {
  Steps(double duration, double longest);

  std::size_t count = 0;
  double length = 0.0;
};

}  // namespace ammenkf::detail
