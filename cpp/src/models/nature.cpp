// Fourier collocation in space, and in time the fourth-order exponential Runge-Kutta method of
// Cox and Matthews (ETDRK4), which integrates the stiff linear terms exactly.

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

/// Transforms between `count` real values and their Fourier modes 0 to count / 2.
class RealFourierTransform {
 public:
  RealFourierTransform() {
    fft_.SetFlag(Eigen::FFT<double>::HalfSpectrum);
    fft_.SetFlag(Eigen::FFT<double>::Unscaled);
  }

  void to_modes(const double* values, Index count, Complex* modes) {
    fft_.fwd(modes, values, count);
    Eigen::Map<ArrayXcd>(modes, count / 2 + 1) *= 1.0 / static_cast<double>(count);
    modes[count / 2] = 0.0;  // The Nyquist mode is dropped: its derivative is not real.
  }

  void to_values(const Complex* modes, Index count, double* values) {
    fft_.inv(values, modes, count);
  }

 private:
  Eigen::FFT<double> fft_;
};

/// Returns u(z) = m_0 + 2 Re sum_k m_k exp(i k angle(z)) at the points, by Horner's rule.
ArrayXd evaluate_series(const Eigen::Ref<const ArrayXcd>& modes, const Interval& domain,
                        const Eigen::Ref<const ArrayXd>& points) {
  if (points.size() == 0) return {};
  const ArrayXd angles = (points - domain.start) * (2.0 * std::numbers::pi / domain.length());
  const ArrayXcd phase = angles.unaryExpr([](double angle) { return std::polar(1.0, angle); });
  ArrayXcd total = ArrayXcd::Zero(points.size());
  for (Index k = modes.size() - 1; k > 0; --k) total = (total + modes[k]) * phase;
  return modes[0].real() + 2.0 * total.real();
}

/// Returns phi_order(z) = sum_j z^j / (j + order)!, the functions of exponential integrators.
double phi(int order, double z) {
  if (std::abs(z) < 1.0) {
    // The recurrence below cancels near zero. The series is exact to rounding here, as 1 / 20! <
    // 1e-18.
    constexpr int kTerms = 20;
    double total = 1.0;
    for (int j = kTerms; j > 0; --j) total = 1.0 + total * z / (j + order);
    return total / std::tgamma(order + 1);
  }
  // phi_0(z) = exp(z), and phi_(j+1)(z) = (phi_j(z) - 1 / j!) / z.
  double value = std::exp(z);
  for (int j = 0; j < order; ++j) value = (value - 1.0 / std::tgamma(j + 1)) / z;
  return value;
}

/// Steps of length h for dm/dt = L m + N(m), where m are the modes, L is each mode's growth rate
/// and N is the advection. With z = h L, E = exp(z / 2) and Q = (h / 2) phi_1(z / 2):
///
///     a = E m + Q N(m),    b = E m + Q N(a),    c = E a + Q (2 N(b) - N(m))
///     m <- exp(z) m + w_start N(m) + w_middle (N(a) + N(b)) + w_end N(c)
class ExponentialRungeKutta {
 public:
  ExponentialRungeKutta(const Flow& flow, Index modes, double step)
      : domain_(flow.domain), step_(step), values_(2 * (modes - 1)) {
    const ArrayXd wavenumbers = ArrayXd::LinSpaced(modes, 0.0, static_cast<double>(modes - 1)) *
                                (2.0 * std::numbers::pi / domain_.length());
    const LinearTerms linear_terms = linear_terms_of(flow);
    const ArrayXd z =
        step * wavenumbers.unaryExpr([&](double k) { return linear_terms.growth_rate(k * k); });
    const auto phis = [](int order, const ArrayXd& arguments) -> ArrayXd {
      return arguments.unaryExpr([=](double x) { return phi(order, x); });
    };
    advection_factor_ = Complex(0.0, -0.5) * wavenumbers;
    full_step_decay_ = phis(0, z);
    half_step_decay_ = phis(0, 0.5 * z);
    stage_weight_ = 0.5 * step * phis(1, 0.5 * z);
    start_weight_ = step * (phis(1, z) - 3.0 * phis(2, z) + 4.0 * phis(3, z));
    middle_weight_ = step * (2.0 * phis(2, z) - 4.0 * phis(3, z));
    end_weight_ = step * (4.0 * phis(3, z) - phis(2, z));
  }

  /// Takes one step. The drifters have no linear term, so for them the stages are classical RK4.
  void operator()(Eigen::Ref<ArrayXcd> modes, Eigen::Ref<ArrayXd> drifters) {
    auto& [advection_start, advection_a, advection_b, advection_c] = advection_;
    const ArrayXd speed_start = evaluate_series(modes, domain_, drifters);
    compute_advection(modes, advection_start);
    stage_a_ = half_step_decay_ * modes + stage_weight_ * advection_start;
    const ArrayXd speed_a =
        evaluate_series(stage_a_, domain_, drifters + 0.5 * step_ * speed_start);
    compute_advection(stage_a_, advection_a);
    stage_b_ = half_step_decay_ * modes + stage_weight_ * advection_a;
    const ArrayXd speed_b = evaluate_series(stage_b_, domain_, drifters + 0.5 * step_ * speed_a);
    compute_advection(stage_b_, advection_b);
    stage_c_ = half_step_decay_ * stage_a_ + stage_weight_ * (2.0 * advection_b - advection_start);
    const ArrayXd speed_c = evaluate_series(stage_c_, domain_, drifters + step_ * speed_b);
    compute_advection(stage_c_, advection_c);
    modes = full_step_decay_ * modes + start_weight_ * advection_start +
            middle_weight_ * (advection_a + advection_b) + end_weight_ * advection_c;
    drifters += step_ / 6.0 * (speed_start + 2.0 * (speed_a + speed_b) + speed_c);
  }

 private:
  /// Writes the modes of -u u_z = -(u^2)_z / 2.
  void compute_advection(const Eigen::Ref<const ArrayXcd>& modes, ArrayXcd& out) {
    fourier_.to_values(modes.data(), values_.size(), values_.data());
    values_ = values_.square();
    out.resize(modes.size());
    fourier_.to_modes(values_.data(), values_.size(), out.data());
    out *= advection_factor_;
  }

  Interval domain_;
  double step_;
  RealFourierTransform fourier_;
  ArrayXd values_;
  ArrayXcd advection_factor_;  ///< -i k / 2
  ArrayXd full_step_decay_;    ///< exp(z)
  ArrayXd half_step_decay_;    ///< E
  ArrayXd stage_weight_;       ///< Q
  ArrayXd start_weight_, middle_weight_, end_weight_;
  ArrayXcd stage_a_, stage_b_, stage_c_;
  std::array<ArrayXcd, 4> advection_;
};

}  // namespace

Nature::Nature(const Flow& flow, double time_step, std::span<const double> values,
               std::span<const double> drifters)
    : flow_(flow),
      time_step_(time_step),
      modes_(values.size() / 2 + 1),
      drifters_(drifters.begin(), drifters.end()) {
  validate(flow);
  require_positive("time_step", time_step);
  require(values.size() >= 4 && values.size() % 2 == 0,
          "a nature run needs an even number of nodes, at least 4, got ", values.size());
  RealFourierTransform().to_modes(values.data(), std::ssize(values), modes_.data());
}

void Nature::advance(double duration, const Execution& execution) {
  const TimeSteps steps(duration, time_step_);
  Eigen::Map<ArrayXcd> modes(modes_.data(), std::ssize(modes_));
  Eigen::Map<ArrayXd> drifters(drifters_.data(), std::ssize(drifters_));
  ExponentialRungeKutta step(flow_, modes.size(), steps.length);
  // The interval trades the delay of a cancellation against the cost of polling, and is not
  // critical.
  constexpr std::size_t kStepsBetweenPolls = 64;
  for (std::size_t i = 0; i < steps.count; ++i) {
    if (i % kStepsBetweenPolls == 0 && execution.poll) execution.poll();
    step(modes, drifters);
  }
  require(modes.allFinite(), "the nature run blew up; shorten nature_time_step, now ", time_step_,
          ", or raise nature_nodes");
}

std::vector<double> Nature::values(std::span<const double> points) const {
  const ArrayXd result =
      evaluate_series(Eigen::Map<const ArrayXcd>(modes_.data(), std::ssize(modes_)), flow_.domain,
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
