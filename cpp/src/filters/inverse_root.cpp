// 1 / sqrt(x) is 2 / pi times the integral of 1 / (x + t²) over t > 0. With t = sc(u), Jacobi's
// elliptic function of complementary modulus 1 / sqrt(kLargest), the integrand is periodic in u
// and the midpoint rule converges geometrically, at a rate that depends on log(kLargest) only.

#include "filters/inverse_root.hpp"

#include <cmath>
#include <cstddef>
#include <numbers>

namespace ammenkf::detail {
namespace {

/// Jacobi's elliptic functions, by the arithmetic-geometric mean and Landen's transformation.
class Elliptic {
 public:
  explicit Elliptic(double complementary_modulus) {
    double arithmetic = 1.0;
    double geometric = complementary_modulus;
    for (double& ratio : ratios_) {
      const double next = 0.5 * (arithmetic + geometric);
      ratio = 0.5 * (arithmetic - geometric) / next;
      geometric = std::sqrt(arithmetic * geometric);
      arithmetic = next;
    }
    quarter_period_ = 0.5 * std::numbers::pi / arithmetic;
  }

  [[nodiscard]] double quarter_period() const { return quarter_period_; }

  /// Returns sc = sn / cn at this fraction of the quarter period.
  [[nodiscard]] double sc(double fraction) const {
    double angle = std::ldexp(0.5 * std::numbers::pi * fraction, static_cast<int>(ratios_.size()));
    for (std::size_t k = ratios_.size(); k-- > 0;) {
      angle = 0.5 * (angle + std::asin(ratios_[k] * std::sin(angle)));
    }
    return std::tan(angle);
  }

 private:
  /// The mean converges quadratically, so eight steps reach rounding for the modulus in use.
  std::array<double, 8> ratios_{};
  double quarter_period_;
};

}  // namespace

InverseRoot approximate_inverse_root() {
  constexpr double kLargest = InverseRoot::kLargest;
  const Elliptic elliptic(1.0 / std::sqrt(kLargest));
  InverseRoot root;
  const auto terms = static_cast<double>(root.shifts.size() - 1);
  for (std::size_t j = 1; j < root.shifts.size(); ++j) {
    const double fraction = (static_cast<double>(j) - 0.5) / terms;
    // Near the pole at the quarter period K, sc(u) = √kLargest / sc(K − u) is the more accurate.
    const double t =
        fraction <= 0.5 ? elliptic.sc(fraction) : std::sqrt(kLargest) / elliptic.sc(1.0 - fraction);
    const double dt_du = std::sqrt((1.0 + t * t) * (1.0 + t * t / kLargest));
    root.shifts.at(j) = t * t;
    root.residues.at(j) = 2.0 / std::numbers::pi * dt_du * elliptic.quarter_period() / terms;
  }
  return root;
}

}  // namespace ammenkf::detail
