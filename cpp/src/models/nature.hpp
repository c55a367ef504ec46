#pragma once

#include <complex>
#include <span>
#include <vector>

#include "models/line_model.hpp"

namespace ammenkf::detail {

/// The nature run, or truth, of a twin experiment: a spectral solution of a flow, and drifters that
/// move with it. It shares no numerics with the members' solver.
class Nature {
 public:
  /// `values` holds u on evenly spaced nodes, of which the first is at the start of the domain.
  /// Their number must be even. `drifters` holds the drifters' first positions.
  Nature(const Flow& flow, double time_step, std::span<const double> values,
         std::span<const double> drifters);

  void advance(double duration, const Execution& execution);

  /// Returns u at any points, from its Fourier series.
  [[nodiscard]] std::vector<double> values(std::span<const double> points) const;

  /// Returns the drifters' positions, wrapped into the domain.
  [[nodiscard]] std::vector<double> drifters() const;

 private:
  Flow flow_;
  double time_step_;
  std::vector<std::complex<double>> modes_;
  std::vector<double> drifters_;
};

}  // namespace ammenkf::detail
