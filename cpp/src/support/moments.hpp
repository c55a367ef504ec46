#pragma once

#include <cstddef>
#include <vector>

namespace ammenkf::detail {

/// The ensemble mean and variance of each column of a matrix.
struct Moments {
  std::vector<double> mean;
  std::vector<double> variance;

  /// Taken about the first member, so that equal members have exactly their value and no variance.
  Moments(const double* matrix, std::size_t members, std::size_t columns, std::size_t stride);
};

}  // namespace ammenkf::detail
