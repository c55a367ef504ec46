#pragma once

#include <complex>
#include <span>
#include <vector>

#include "models/line_model.hpp"

namespace ammenkf::detail {

/// The truth of a twin experiment: a Fourier solution of a flow, which shares nothing with the
/// members' solver, and drifters that move with it.
class Nature {
 public:
  /// `values` is u on an even number of even nodes, the first at the start of the domain.
  Nature(const Flow& flow, double time_step, std::span<const double> values,
         std::span<const double> drifters);

  void advance(double duration, const Execution& execution);

  /// The Fourier series at any points.
  [[nodiscard]] std::vector<double> values(std::span<const double> points) const;

  [[nodiscard]] std::vector<double> drifters() const;

 private:
  Flow flow_;
  double time_step_;
  std::vector<std::complex<double>> modes_;
  std::vector<double> drifters_;
};

}  // namespace ammenkf::detail
