#include "mesh/line/polynomial.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace ammenkf::detail {

GapPolynomial::GapPolynomial(const LineValues& line, std::size_t left, Interpolation interpolation)
    : monotone_(interpolation == Interpolation::monotone) {
  // On a circle, a node's number k may run up to one period past either end of the array.
  const auto count = std::ssize(line.nodes);
  const auto origin = static_cast<std::ptrdiff_t>(left);
  const auto index_of = [&](std::ptrdiff_t k) {
    return static_cast<std::size_t>(k < 0 ? k + count : k - (k >= count ? count : 0));
  };
  const auto offset_of = [&](std::ptrdiff_t k) {
    const double periods = (k >= count ? 1.0 : 0.0) - (k < 0 ? 1.0 : 0.0);
    return line.nodes[index_of(k)] - line.nodes[left] + periods * line.period;
  };
  const bool periodic = line.period > 0.0;
  add_point(0.0, line.values[left]);
  if (!periodic && origin + 1 == count) return;
  const double gap = offset_of(origin + 1);
  add_point(1.0, line.values[index_of(origin + 1)]);

  // Further nodes are taken from the left and the right in turn, or from one side if the other
  // ends.
  struct Cursor {
    std::ptrdiff_t node;
    std::ptrdiff_t step;
    std::ptrdiff_t last;
    double x;  ///< of the last node that was taken
  };
  std::array cursors{Cursor{origin, -1, periodic ? origin - count : 0, 0.0},
                     Cursor{origin + 1, 1, periodic ? origin + count : count - 1, 1.0}};
  const auto take_next = [&](Cursor& cursor) {
    while (cursor.node != cursor.last) {
      cursor.node += cursor.step;
      const double x = offset_of(cursor.node) / gap;
      if (std::abs(x - cursor.x) < kMinSeparation) continue;
      add_point(x, line.values[index_of(cursor.node)]);
      cursor.x = x;
      return true;
    }
    return false;
  };
  const std::size_t point_count = interpolation == Interpolation::quintic ? 6 : 4;
  while (size_ < point_count) {
    const std::size_t side = size_ % 2;
    if (!take_next(cursors.at(side)) && !take_next(cursors.at(1 - side))) break;
  }
}

// The new coefficient is the divided difference of all the points.
void GapPolynomial::add_point(double x, double value) {
  for (std::size_t k = 0; k < size_; ++k) value = (value - coefficients_[k]) / (x - nodes_[k]);
  nodes_[size_] = x;
  coefficients_[size_++] = value;
}

// The cubic is monotone if its slopes m_0 and m_1 at the ends lie between 0 and 3 Δ, where Δ is its
// rise across the gap (Fritsch and Carlson). They are clamped to that range, and put into Hermite's
// form, p(x) = p(0) + x Δ + x (1 − x) ((1 − x) (m_0 − Δ) − x (m_1 − Δ)).
double GapPolynomial::monotone_at(double x) const {
  const double rise = coefficients_[1];
  const auto excess_slope = [&](double end, double sign) {
    const double slope = rise + sign * (coefficients_[2] + coefficients_[3] * (end - nodes_[2]));
    return std::clamp(slope, std::min(0.0, 3.0 * rise), std::max(0.0, 3.0 * rise)) - rise;
  };
  const double at_start = excess_slope(0.0, -1.0);
  const double at_end = excess_slope(1.0, 1.0);
  return coefficients_[0] + x * (rise + (1.0 - x) * ((1.0 - x) * at_start - x * at_end));
}

}  // namespace ammenkf::detail
