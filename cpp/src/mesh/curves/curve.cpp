#include "mesh/curves/curve.hpp"

#include <complex>
#include <numbers>

#include "support/check.hpp"

namespace ammenkf::detail {
namespace {

using Complex = std::complex<double>;

constexpr double kFullTurn = 2.0 * std::numbers::pi;

/// A closed curve's Fourier coefficients, as x + iy over the fraction of its length. They are
/// exact for its polygon, and so owe nothing to where its markers are.
class Spectrum {
 public:
  Spectrum() = default;

  explicit Spectrum(const Curve& curve) {
    const std::vector<Coordinates>& path = curve.path();
    const std::vector<double> fractions = curve.fractions();
    const double length = lengths_along(path).back();
    for (std::size_t k = 0; k + 1 < path.size(); ++k) {
      const Coordinates slope = length * unit(path[k + 1] - path[k]);
      for (std::size_t i = 0; i < terms_.size(); ++i) {
        const double wave = wave_of(i);
        terms_[i] +=
            Complex(slope[0], slope[1]) / (wave * wave) *
            (std::polar(1.0, -wave * fractions[k + 1]) - std::polar(1.0, -wave * fractions[k]));
      }
    }
  }

  /// Adds another, as it is when it starts `shift` further on.
  void add(const Spectrum& other, double shift) {
    for (std::size_t i = 0; i < terms_.size(); ++i)
      terms_[i] += other.terms_[i] * std::polar(1.0, wave_of(i) * shift);
  }

  /// Where this curve must start to be nearest to another, in the mean square.
  [[nodiscard]] double best_shift(const Spectrum& other) const {
    // The correlation, and its first two derivatives.
    const auto correlation = [&](double shift) {
      Coordinates sums{};
      for (std::size_t i = 0; i < terms_.size(); ++i) {
        const double wave = wave_of(i);
        const Complex term = terms_[i] * std::conj(other.terms_[i]) * std::polar(1.0, wave * shift);
        sums = sums + Coordinates{term.real(), -wave * term.imag(), -wave * wave * term.real()};
      }
      return sums;
    };
    constexpr int kTried = 128;
    constexpr double kStep = 1.0 / kTried;
    std::pair best(-BoundingBox::kFar, 0.0);
    for (int k = 0; k < kTried; ++k) best = std::max(best, {correlation(k * kStep)[0], k * kStep});
    double shift = best.second;
    for (int step = 0; step < 8; ++step) {
      const auto [value, slope, bend] = correlation(shift);
      if (bend < 0.0) shift -= std::clamp(slope / bend, -kStep, kStep);
    }
    return shift;
  }

 private:
  static constexpr std::size_t kHarmonics = 8;

  static double wave_of(std::size_t term) {
    const std::size_t harmonic = term / 2 + 1;
    return (term % 2 == 0 ? kFullTurn : -kFullTurn) * static_cast<double>(harmonic);
  }

  std::array<Complex, 2 * kHarmonics> terms_{};
};

/// Each curve is aligned with the first, and then a few times with the mean of all.
std::vector<double> starts_of(std::span<const Curve> curves) {
  std::vector<double> starts(curves.size());
  if (!curves.front().chain().closed()) return starts;
  const std::vector<Spectrum> spectra(curves.begin(), curves.end());
  Spectrum target = spectra.front();
  for (int round = 0; round < 4; ++round) {
    Spectrum total;
    for (std::size_t i = 0; i < spectra.size(); ++i) {
      starts[i] = spectra[i].best_shift(target);
      total.add(spectra[i], starts[i]);
    }
    target = total;
  }
  return starts;
}

}  // namespace

Curve::Curve(const MemberView& mesh, std::string_view who)
    : twins_(coincident_nodes(mesh, Space(2))), chain_(mesh, twins_, who) {
  place(mesh.nodes);
}

void Curve::place(std::span<const double> coordinates) {
  path_ = chain_.path(coordinates, Space(2));
}

void Curve::reverse() {
  chain_.reverse();
  std::ranges::reverse(path_);
}

void Curve::orient() {
  const Coordinates way = path_.back() - path_.front();
  const double along = std::abs(way[0]) >= std::abs(way[1]) ? way[0] : way[1];
  if ((chain_.closed() ? twice_area(path_) : along) < 0.0) reverse();
}

void Curve::orient_like(const Curve& other) {
  orient();
  if (chain_.closed()) return;
  const std::vector<Coordinates> own = spans();
  const std::vector<Coordinates> others = other.spans();
  double agreement = 0.0;
  for (std::size_t k = 0; k < own.size(); ++k) agreement += dot(own[k], others[k]);
  if (agreement < 0.0) reverse();
}

std::vector<double> Curve::fractions() const {
  std::vector<double> lengths = lengths_along(path_);
  const double whole = lengths.back();
  require(whole > 0.0, "the labels of a curve must not all be the same");
  for (double& length : lengths) length /= whole;
  return lengths;
}

std::vector<Coordinates> Curve::spans() const {
  const std::vector<double> all = fractions();
  const auto at = [&](double fraction) {
    const auto k = static_cast<std::size_t>(std::ranges::upper_bound(all, fraction) - all.begin());
    return path_[k - 1] +
           (fraction - all[k - 1]) / (all[k] - all[k - 1]) * (path_[k] - path_[k - 1]);
  };
  std::vector<Coordinates> spans(16);
  for (std::size_t k = 0; k < spans.size(); ++k) {
    const double fraction = (static_cast<double>(k) + 0.5) / 32.0;
    spans[k] = at(1.0 - fraction) - at(fraction);
  }
  return spans;
}

double twice_area(std::span<const Coordinates> path) {
  double total = 0.0;
  for (std::size_t k = 1; k + 1 < path.size(); ++k)
    total += turn(path[k] - path[0], path[k + 1] - path[0]);
  return total;
}

std::vector<std::vector<double>> pair_along(std::span<const Curve> curves) {
  const std::vector<double> starts = starts_of(curves);
  std::vector<std::vector<double>> all;
  for (std::size_t i = 0; i < curves.size(); ++i) {
    const Chain& chain = curves[i].chain();
    const CoincidentNodes& twins = curves[i].twins();
    const std::vector<double> fractions = curves[i].fractions();
    std::vector<double>& own = all.emplace_back(twins.size());
    for (std::size_t k = 0; k < chain.nodes.size(); ++k)
      own[chain.nodes[k]] = wrap(fractions[k] - starts[i], Interval{0.0, 1.0, chain.closed()});
    for (std::size_t node = 0; node < twins.size(); ++node) own[node] = own[twins[node]];
  }
  return all;
}

}  // namespace ammenkf::detail
