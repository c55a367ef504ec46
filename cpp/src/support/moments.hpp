#pragma once

#include <cstddef>
#include <vector>

namespace ammenkf::detail {

/// The ensemble mean and the sample variance of each column of a (members, columns) matrix.
struct Moments {
  std::vector<double> mean;
  std::vector<double> variance;

  /// The matrix's rows are `stride` entries apart. Where all members are equal, the mean is exactly
  /// their value and the variance is exactly zero.
  Moments(const double* matrix, std::size_t members, std::size_t columns, std::size_t stride);
};

}  // namespace ammenkf::detail
