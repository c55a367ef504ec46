#include "geometry/interval.hpp"

#include <algorithm>
#include <limits>

#include "support/check.hpp"

namespace ammenkf {

void validate(const Interval& domain) {
  detail::require(std::isfinite(domain.length()) && domain.start < domain.end,
                  "an Interval needs finite ends with start < end, got start=", domain.start,
                  ", end=", domain.end);
}

namespace detail {

double rounding_slack(double a, double b) {
  return 8.0 * std::numeric_limits<double>::epsilon() * std::max(std::abs(a), std::abs(b));
}

double wrap(double position, const std::optional<Interval>& domain) {
  if (!domain || !domain->periodic) return position;
  if (position >= domain->start && position < domain->end) return position;
  double past_start = std::fmod(position - domain->start, domain->length());
  if (past_start < 0.0) past_start += domain->length();
  const double inside = domain->start + past_start;
  return inside >= domain->end ? domain->start : inside;
}

}  // namespace detail
}  // namespace ammenkf
