// Fourier collocation in space, and in time the fourth-order exponential Runge-Kutta method of
// Cox and Matthews, which takes the stiff linear terms exactly.

#include "models/nature.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <unsupported/Eigen/FFT>

#include "geometry/interval.hpp"
#include "models/flow.hpp"
#include "support/check.hpp"

namespace ammenkf::detail {
namespace {

using Complex = std::complex<double>;
using Eigen::ArrayXcd;
using Eigen::ArrayXd;
using Eigen::Index;

/// Transforms between values and the modes from zero to the highest.
class Fourier {
 public:
  Fourier() {
    fft_.SetFlag(Eigen::FFT<double>::HalfSpectrum);
    fft_.SetFlag(Eigen::FFT<double>::Unscaled);
  }

  void to_modes(const double* values, Index count, Complex* modes) {
    fft_.fwd(modes, values, count);
    Eigen::Map<ArrayXcd>(modes, count / 2 + 1) *= 1.0 / static_cast<double>(count);
    modes[count / 2] = 0.0;  // The highest mode has no derivative that is real.
  }

  void to_values(const Complex* modes, Index count, double* values) {
    fft_.inv(values, modes, count);
  }

 private:
  Eigen::FFT<double> fft_;
};

/// The series with these modes, by Horner's rule.
ArrayXd evaluate(const Eigen::Ref<const ArrayXcd>& modes, const Interval& domain,
                 const Eigen::Ref<const ArrayXd>& points) {
  if (points.size() == 0) return {};
  const ArrayXd angles = (points - domain.start) * (2.0 * std::numbers::pi / domain.length());
  const ArrayXcd turn = angles.unaryExpr([](double angle) { return std::polar(1.0, angle); });
  ArrayXcd total = ArrayXcd::Zero(points.size());
  for (Index k = modes.size() - 1; k > 0; --k) total = (total + modes[k]) * turn;
  return modes[0].real() + 2.0 * total.real();
}

/// phi(order, z) is the sum of z^j / (j + order)!. The series avoids cancellation near zero.
double phi(int order, double z) {
  if (std::abs(z) < 1.0) {
    double total = 1.0;
    for (int j = 20; j > 0; --j) total = 1.0 + total * z / (j + order);
    return total / std::tgamma(order + 1);
  }
  double value = std::exp(z);
  for (int j = 0; j < order; ++j) value = (value - 1.0 / std::tgamma(j + 1)) / z;
  return value;
}

class Stepper {
 public:
  Stepper(const Flow& flow, Index modes, double step)
      : domain_(flow.domain), step_(step), values_(2 * (modes - 1)) {
    const ArrayXd wavenumbers = ArrayXd::LinSpaced(modes, 0.0, static_cast<double>(modes - 1)) *
                                (2.0 * std::numbers::pi / domain_.length());
    const Diffusion diffusion = diffusion_of(flow);
    const ArrayXd z =
        step * wavenumbers.unaryExpr([&](double k) { return diffusion.growth(k * k); });
    const auto phis = [](int order, const ArrayXd& at) -> ArrayXd {
      return at.unaryExpr([=](double x) { return phi(order, x); });
    };
    derivative_ = Complex(0.0, -0.5) * wavenumbers;
    whole_ = phis(0, z);
    half_ = phis(0, 0.5 * z);
    stage_ = 0.5 * step * phis(1, 0.5 * z);
    first_ = step * (phis(1, z) - 3.0 * phis(2, z) + 4.0 * phis(3, z));
    middle_ = step * (2.0 * phis(2, z) - 4.0 * phis(3, z));
    last_ = step * (4.0 * phis(3, z) - phis(2, z));
  }

  /// For the drifters, which have no linear term, the same stages are classical Runge-Kutta.
  void operator()(Eigen::Ref<ArrayXcd> modes, Eigen::Ref<ArrayXd> drifters) {
    auto& [at_start, at_a, at_b, at_c] = tendency_;
    const ArrayXd speed_start = evaluate(modes, domain_, drifters);
    advect(modes, at_start);
    a_ = half_ * modes + stage_ * at_start;
    const ArrayXd speed_a = evaluate(a_, domain_, drifters + 0.5 * step_ * speed_start);
    advect(a_, at_a);
    b_ = half_ * modes + stage_ * at_a;
    const ArrayXd speed_b = evaluate(b_, domain_, drifters + 0.5 * step_ * speed_a);
    advect(b_, at_b);
    b_ = half_ * a_ + stage_ * (2.0 * at_b - at_start);
    const ArrayXd speed_c = evaluate(b_, domain_, drifters + step_ * speed_b);
    advect(b_, at_c);
    modes = whole_ * modes + first_ * at_start + middle_ * (at_a + at_b) + last_ * at_c;
    drifters += step_ / 6.0 * (speed_start + 2.0 * (speed_a + speed_b) + speed_c);
  }

 private:
  /// The modes of -u u_z.
  void advect(const Eigen::Ref<const ArrayXcd>& modes, ArrayXcd& out) {
    fourier_.to_values(modes.data(), values_.size(), values_.data());
    values_ = values_.square();
    out.resize(modes.size());
    fourier_.to_modes(values_.data(), values_.size(), out.data());
    out *= derivative_;
  }

  Interval domain_;
  double step_;
  Fourier fourier_;
  ArrayXd values_;
  ArrayXcd derivative_;
  ArrayXd whole_, half_, stage_, first_, middle_, last_;
  ArrayXcd a_, b_;
  std::array<ArrayXcd, 4> tendency_;
};

}  // namespace

Nature::Nature(const Flow& flow, double time_step, std::span<const double> values,
               std::span<const double> drifters)
    : flow_(flow),
      time_step_(time_step),
      modes_(values.size() / 2 + 1),
      drifters_(drifters.begin(), drifters.end()) {
  check(flow);
  require_positive("time_step", time_step);
  require(values.size() >= 4 && values.size() % 2 == 0,
          "a nature run needs an even number of nodes, at least 4, got ", values.size());
  Fourier().to_modes(values.data(), std::ssize(values), modes_.data());
}

void Nature::advance(double duration, const Execution& execution) {
  const Steps steps(duration, time_step_);
  Eigen::Map<ArrayXcd> modes(modes_.data(), std::ssize(modes_));
  Eigen::Map<ArrayXd> drifters(drifters_.data(), std::ssize(drifters_));
  Stepper step(flow_, modes.size(), steps.length);
  for (std::size_t i = 0; i < steps.count; ++i) {
    if (i % 64 == 0 && execution.poll) execution.poll();
    step(modes, drifters);
  }
  require(modes.allFinite(), "the nature run blew up; shorten nature_time_step, now ", time_step_,
          ", or raise nature_nodes");
}

std::vector<double> Nature::values(std::span<const double> points) const {
  const ArrayXd result =
      evaluate(Eigen::Map<const ArrayXcd>(modes_.data(), std::ssize(modes_)), flow_.domain,
               Eigen::Map<const ArrayXd>(points.data(), std::ssize(points)));
  return {result.begin(), result.end()};
}

std::vector<double> Nature::drifters() const {
  std::vector<double> wrapped(drifters_.size());
  std::ranges::transform(drifters_, wrapped.begin(),
                         [&](double z) { return wrap(z, flow_.domain); });
  return wrapped;
}

}  // namespace ammenkf::detail
