#include "mesh/line/polynomial.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace ammenkf::detail {
void GapPolynomial::add(double x, double value) {
  for (std::size_t k = 0; k < size_; ++k) value = (value - coefficients_[k]) / (x - nodes_[k]);
  nodes_[size_] = x;
  coefficients_[size_++] = value;
}

// The cubic, with its slopes at the ends cut to where Fritsch and Carlson show it is monotone.
double GapPolynomial::monotone_at(double x) const {
  const double rise = coefficients_[1];
  const auto excess = [&](double end, double sign) {
    const double slope = rise + sign * (coefficients_[2] + coefficients_[3] * (end - nodes_[2]));
    return std::clamp(slope, std::min(0.0, 3.0 * rise), std::max(0.0, 3.0 * rise)) - rise;
  };
  return coefficients_[0] +
         x * (rise + (1.0 - x) * ((1.0 - x) * excess(0.0, -1.0) - x * excess(1.0, 1.0)));
}

GapPolynomial::GapPolynomial(const Samples& samples, std::size_t left, Interpolation interpolation)
    : monotone_(interpolation == Interpolation::monotone) {
  const auto count = std::ssize(samples.nodes);
  const auto origin = static_cast<std::ptrdiff_t>(left);
  const auto index_of = [&](std::ptrdiff_t k) {
    return static_cast<std::size_t>(k < 0 ? k + count : k - (k >= count ? count : 0));
  };
  const auto offset_of = [&](std::ptrdiff_t k) {
    const double turns = (k >= count ? 1.0 : 0.0) - (k < 0 ? 1.0 : 0.0);
    return samples.nodes[index_of(k)] - samples.nodes[left] + turns * samples.period;
  };
  const bool circle = samples.period > 0.0;
  add(0.0, samples.values[left]);
  if (!circle && origin + 1 == count) return;
  const double gap = offset_of(origin + 1);
  add(1.0, samples.values[index_of(origin + 1)]);

  // Nodes are taken from each side in turn. One that is very close to the last would magnify any
  // roughness, and is passed over.
  struct Side {
    std::ptrdiff_t node;
    std::ptrdiff_t step;
    std::ptrdiff_t last;
    double reached;
  };
  std::array sides{Side{origin, -1, circle ? origin - count : 0, 0.0},
                   Side{origin + 1, 1, circle ? origin + count : count - 1, 1.0}};
  const auto take = [&](Side& side) {
    while (side.node != side.last) {
      side.node += side.step;
      const double x = offset_of(side.node) / gap;
      if (std::abs(x - side.reached) < 0.1) continue;
      add(x, samples.values[index_of(side.node)]);
      side.reached = x;
      return true;
    }
    return false;
  };
  const std::size_t wanted = interpolation == Interpolation::quintic ? 6 : 4;
  while (size_ < wanted) {
    const std::size_t turn = size_ % 2;
    if (!take(sides.at(turn)) && !take(sides.at(1 - turn))) break;
  }
}

}  // namespace ammenkf::detail
