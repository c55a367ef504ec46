#include "geometry/trend.hpp"

#include <algorithm>
#include <cstddef>

#include "geometry/small_solve.hpp"
#include "support/array_view.hpp"

namespace ammenkf::detail {

std::vector<Coordinates> trends(std::span<const double> points, std::span<const double> values,
                                std::span<const std::uint8_t> used) {
  // About this many points enter the fit. More would cost time, and hardly change the few
  // coefficients of a plane. The number is not critical.
  constexpr double kSampleSize = 5000.0;
  // This is 2^32 over the golden ratio. Its multiples, modulo 2^32, pick points evenly and are in
  // step with no numbering of a mesh.
  constexpr std::uint32_t kGoldenStep = 0x9e3779b9U;
  // A smaller pivot is only rounding: the points do not spread along that direction.
  constexpr PivotTolerance kPivotTolerance{.relative = 1e-12};

  const std::size_t dimension = points.size() / used.size();
  const std::size_t components = values.size() / used.size();
  const auto x = shaped(points, used.size(), dimension);
  const auto u = shaped(values, used.size(), components);

  // The fit is u − u_0 ≈ a + g · (x − x_0), where point 0 is the first used one. With the basis
  // b = (1, x − x_0), its normal equations are (Σ b bᵀ) (a, g) = Σ b (u − u_0).
  const auto origin = static_cast<std::size_t>(std::ranges::find(used, 1) - used.begin());
  const std::size_t unknowns = dimension + 1;
  const std::size_t width = unknowns + components;
  std::vector<double> storage(unknowns * width);
  const auto system = shaped(storage, unknowns, width);
  std::vector<double> terms(width, 1.0);  // b, and then u − u_0
  const double cutoff = 0x1p32 * kSampleSize / static_cast<double>(std::ranges::count(used, 1));
  for (std::uint32_t k = 0, phase = 0; k < used.size(); ++k) {
    if (used[k] == 0) continue;
    phase += kGoldenStep;
    if (phase >= cutoff) continue;
    for (std::size_t axis = 0; axis < dimension; ++axis)
      terms[1 + axis] = x(k, axis) - x(origin, axis);
    for (std::size_t c = 0; c < components; ++c) terms[unknowns + c] = u(k, c) - u(origin, c);
    for (std::size_t row = 0; row < unknowns; ++row) {
      for (std::size_t column = 0; column < width; ++column)
        system(row, column) += terms[row] * terms[column];
    }
  }

  solve_normal_equations(system, kPivotTolerance);
  std::vector<Coordinates> gradients(components);
  for (std::size_t c = 0; c < components; ++c) {
    for (std::size_t axis = 0; axis < dimension; ++axis)
      gradients[c][axis] = system(1 + axis, unknowns + c);
  }
  return gradients;
}

}  // namespace ammenkf::detail
