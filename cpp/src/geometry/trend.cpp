#include "geometry/trend.hpp"

#include <algorithm>
#include <cstddef>

namespace ammenkf::detail {

std::vector<Coordinates> trends(std::span<const double> points, std::span<const double> values,
                                std::span<const std::uint8_t> used) {
  const std::size_t dimension = points.size() / used.size();
  const std::size_t components = values.size() / used.size();
  // The normal equations for a constant and the offsets from one of the points.
  const auto origin = static_cast<std::size_t>(std::ranges::find(used, 1) - used.begin());
  const std::size_t unknowns = dimension + 1;
  const std::size_t width = unknowns + components;
  std::vector<double> rows(unknowns * width);
  std::vector<double> terms(width, 1.0);
  // Multiples of the golden ratio pick points evenly, and are in step with no numbering of a mesh.
  const double share = 0x1p32 * 5000.0 / static_cast<double>(std::ranges::count(used, 1));
  for (std::uint32_t k = 0, turn = 0; k < used.size(); ++k) {
    if (used[k] == 0) continue;
    turn += 0x9e3779b9U;
    if (turn >= share) continue;
    for (std::size_t axis = 0; axis < dimension; ++axis)
      terms[1 + axis] = points[k * dimension + axis] - points[origin * dimension + axis];
    for (std::size_t c = 0; c < components; ++c)
      terms[unknowns + c] = values[k * components + c] - values[origin * components + c];
    for (std::size_t row = 0; row < unknowns; ++row) {
      for (std::size_t j = 0; j < width; ++j) rows[row * width + j] += terms[row] * terms[j];
    }
  }

  const std::vector<double> given = rows;
  for (std::size_t row = 0; row < unknowns; ++row) {
    const double pivot = rows[row * width + row];
    const double inverse = pivot > 1e-12 * given[row * width + row] ? 1.0 / pivot : 0.0;
    for (std::size_t j = 0; j < width; ++j) rows[row * width + j] *= inverse;
    for (std::size_t other = 0; other < unknowns; ++other) {
      const double factor = other == row ? 0.0 : rows[other * width + row];
      for (std::size_t j = 0; j < width; ++j)
        rows[other * width + j] -= factor * rows[row * width + j];
    }
  }
  std::vector<Coordinates> gradients(components);
  for (std::size_t c = 0; c < components; ++c) {
    for (std::size_t axis = 0; axis < dimension; ++axis)
      gradients[c][axis] = rows[(1 + axis) * width + unknowns + c];
  }
  return gradients;
}

}  // namespace ammenkf::detail
