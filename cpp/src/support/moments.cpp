#include "support/moments.hpp"

namespace ammenkf::detail {

Moments::Moments(const double* matrix, std::size_t members, std::size_t columns, std::size_t stride)
    : mean(columns), variance(columns) {
  for (std::size_t i = 0; i < members; ++i) {
    for (std::size_t j = 0; j < columns; ++j) mean[j] += matrix[i * stride + j] - matrix[j];
  }
  for (std::size_t j = 0; j < columns; ++j) {
    mean[j] = matrix[j] + mean[j] / static_cast<double>(members);
  }
  for (std::size_t i = 0; i < members; ++i) {
    for (std::size_t j = 0; j < columns; ++j) {
      const double anomaly = matrix[i * stride + j] - mean[j];
      variance[j] += anomaly * anomaly;
    }
  }
  for (double& value : variance) value /= static_cast<double>(members - 1);
}

}  // namespace ammenkf::detail
