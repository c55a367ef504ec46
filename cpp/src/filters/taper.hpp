#pragma once

namespace ammenkf::detail {

/// Gaspari and Cohn's fifth-order taper, at a fraction of its support.
inline double taper(double fraction) {
  const double r = 2.0 * fraction;
  if (r <= 1.0) return 1.0 + r * r * (-5.0 / 3.0 + r * (5.0 / 8.0 + r * (0.5 - 0.25 * r)));
  // Factored, because the expanded polynomial cancels to noise, even negative, near its end.
  const double rest = (2.0 - r) * (2.0 - r);
  return rest * rest * (2.0 * r * r + 4.0 * r - 1.0) / (24.0 * r);
}

}  // namespace ammenkf::detail
