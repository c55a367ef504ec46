#include "support/moments.hpp"

#include "support/array_view.hpp"

namespace ammenkf::detail {

Moments::Moments(const double* matrix, std::size_t members, std::size_t columns, std::size_t stride)
    : mean(columns), variance(columns) {
  const auto x = shaped(matrix, members, stride);
  // mean = x_0 + sum_i (x_i - x_0) / N, which has no rounding error where the members agree.
  for (std::size_t i = 0; i < members; ++i) {
    for (std::size_t j = 0; j < columns; ++j) mean[j] += x(i, j) - x(0U, j);
  }
  for (std::size_t j = 0; j < columns; ++j) {
    mean[j] = x(0U, j) + mean[j] / static_cast<double>(members);
  }
  // variance = sum_i (x_i - mean)^2 / (N - 1)
  for (std::size_t i = 0; i < members; ++i) {
    for (std::size_t j = 0; j < columns; ++j) {
      const double anomaly = x(i, j) - mean[j];
      variance[j] += anomaly * anomaly;
    }
  }
  for (double& value : variance) value /= static_cast<double>(members - 1);
}

}  // namespace ammenkf::detail
