#include "mesh/curves/alignment.hpp"

#include <complex>
#include <numbers>

namespace ammenkf::detail {
namespace {

/// The lowest Fourier coefficients of a closed curve, c = ∫ z(f) exp(−i ω f) df, where z = x + i y,
/// f is the fraction of the arclength, and ω = ±2π, ±4π, and so on. They are exact for the curve's
/// polygon, so they do not depend on how the markers are spaced along it.
class CurveSpectrum {
 public:
  CurveSpectrum() = default;

  /// On each segment dz/df is constant, so integrating by parts gives
  /// c = Σ dz/df Δexp(−i ω f) / ω².
  explicit CurveSpectrum(const Curve& curve) {
    const std::vector<Coordinates>& path = curve.path();
    const std::vector<double> fractions = curve.fractions();
    const double length = lengths_along(path).back();
    for (std::size_t k = 0; k + 1 < path.size(); ++k) {
      const Coordinates derivative = length * unit(path[k + 1] - path[k]);
      for (std::size_t term = 0; term < terms_.size(); ++term) {
        const double omega = frequency_of(term);
        terms_[term] +=
            Complex(derivative[0], derivative[1]) / (omega * omega) *
            (std::polar(1.0, -omega * fractions[k + 1]) - std::polar(1.0, -omega * fractions[k]));
      }
    }
  }

  /// Adds the spectrum that another curve has if it starts at the fraction `start`.
  void add(const CurveSpectrum& other, double start) {
    for (std::size_t term = 0; term < terms_.size(); ++term)
      terms_[term] += other.terms_[term] * std::polar(1.0, frequency_of(term) * start);
  }

  /// Returns the start that brings this curve nearest to the target, by maximizing their
  /// correlation.
  [[nodiscard]] double best_start(const CurveSpectrum& target) const {
    // A scan with 16 samples in the shortest wave finds the highest peak, and Newton's method then
    // converges to rounding. Neither count is critical.
    constexpr int kSamples = 16 * kHarmonics;
    constexpr int kNewtonSteps = 8;
    constexpr double kSpacing = 1.0 / kSamples;
    std::pair best(-BoundingBox::kInfinity, 0.0);
    for (int k = 0; k < kSamples; ++k)
      best = std::max(best, {correlation(target, k * kSpacing).value, k * kSpacing});
    double start = best.second;
    for (int step = 0; step < kNewtonSteps; ++step) {
      const Correlation at_start = correlation(target, start);
      if (at_start.curvature < 0.0)
        start -= std::clamp(at_start.slope / at_start.curvature, -kSpacing, kSpacing);
    }
    return start;
  }

 private:
  using Complex = std::complex<double>;

  /// The alignment is meant to follow a curve's overall shape. The coefficients fall off as 1 / ω²,
  /// so more harmonics would cost time and change little.
  static constexpr std::size_t kHarmonics = 8;

  /// R(start) = Re Σ c conj(c_target) exp(i ω start), with its first two derivatives.
  struct Correlation {
    double value = 0.0;
    double slope = 0.0;
    double curvature = 0.0;
  };

  [[nodiscard]] Correlation correlation(const CurveSpectrum& target, double start) const {
    Correlation sum;
    for (std::size_t term = 0; term < terms_.size(); ++term) {
      const double omega = frequency_of(term);
      const Complex product =
          terms_[term] * std::conj(target.terms_[term]) * std::polar(1.0, omega * start);
      sum.value += product.real();
      sum.slope += -omega * product.imag();
      sum.curvature += -omega * omega * product.real();
    }
    return sum;
  }

  static double frequency_of(std::size_t term) {
    const std::size_t harmonic = term / 2 + 1;
    return (term % 2 == 0 ? 2.0 : -2.0) * std::numbers::pi * static_cast<double>(harmonic);
  }

  std::array<Complex, 2 * kHarmonics> terms_{};
};

}  // namespace

std::vector<double> aligned_starts(std::span<const Curve> curves) {
  // The first round aligns each curve with the first curve, and later rounds with the mean of all.
  // Each round lessens the first curve's influence. The count is not critical.
  constexpr int kRounds = 4;
  const std::vector<CurveSpectrum> spectra(curves.begin(), curves.end());
  std::vector<double> starts(curves.size());
  CurveSpectrum target = spectra.front();
  for (int round = 0; round < kRounds; ++round) {
    CurveSpectrum sum;
    for (std::size_t i = 0; i < spectra.size(); ++i) {
      starts[i] = spectra[i].best_start(target);
      sum.add(spectra[i], starts[i]);
    }
    target = sum;
  }
  return starts;
}

}  // namespace ammenkf::detail
