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

/// How far rounding alone, in a dozen operations or so, may have moved a position between `a` and
/// `b`.
double rounding_slack(double a, double b);

/// Moves a position by whole periods into a periodic domain. The position is returned unchanged if
/// it is inside already, or if the domain is not periodic.
double wrap(double position, const std::optional<Interval>& domain);

/// The shortest signed offset from one position to another, which on a circle may cross the seam.
inline double offset(double from, double to, double period) {
  return period > 0.0 ? std::remainder(to - from, period) : to - from;
}

}  // namespace ammenkf::detail
