#pragma once

#include "ammenkf/export.hpp"

namespace ammenkf {

/// A 1-D domain: [start, end) when periodic, [start, end] when bounded.
struct Interval {
  double start = 0.0;
  double end = 1.0;
  bool periodic = false;

  [[nodiscard]] double length() const { return end - start; }
};

/// Throws std::invalid_argument unless the ends are finite and in order.
AMMENKF_API void validate(const Interval& domain);

}  // namespace ammenkf
