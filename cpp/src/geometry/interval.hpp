#pragma once

#include <cmath>
#include <optional>

#include "ammenkf/interval.hpp"

/// Positions on a line or a circle.
namespace ammenkf::detail {

inline bool is_periodic(const std::optional<Interval>& domain) {
  return domain && domain->periodic;
}

/// The length of a periodic domain, and zero for any other.
inline double period_of(const std::optional<Interval>& domain) {
  return domain && domain->periodic ? domain->length() : 0.0;
}

/// How far rounding alone may have moved a position between `a` and `b`.
double rounding_slack(double a, double b);

/// The position inside a periodic domain. One that is inside, or not periodic, keeps its bits.
double wrap(double position, const std::optional<Interval>& domain);

/// The shortest way from one position to another, which on a circle may cross the seam.
inline double offset(double from, double to, double period) {
  return period > 0.0 ? std::remainder(to - from, period) : to - from;
}

}  // namespace ammenkf::detail
