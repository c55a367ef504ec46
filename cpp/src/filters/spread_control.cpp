#include "filters/spread_control.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "support/moments.hpp"

namespace ammenkf::detail {

void rescale(const Columns& columns, std::size_t members, std::span<const SpreadControl> treatments,
             std::span<const Reach> reaches) {
  const std::size_t points = columns.count / treatments.size();
  const Moments before(columns.in, members, columns.count, columns.stride);
  const Moments after(columns.out, members, columns.count, columns.stride);
  std::vector<double> growth(columns.count);
  for (std::size_t j = 0; j < columns.count; ++j) {
    const SpreadControl& treatment = treatments[j / points];
    double factor = 1.0;
    if (treatment.inflation) {
      const Reach& reach = reaches[j % points];
      factor = (1.0 + (*treatment.inflation - 1.0) * reach.share) / reach.inflation;
    }
    const double limit = std::max(std::sqrt(before.variance[j]), treatment.ceiling);
    const double spread = std::sqrt(after.variance[j]);
    growth[j] = (factor * spread > limit ? limit / spread : factor) - 1.0;
  }
  for (std::size_t i = 0; i < members; ++i) {
    double* row = columns.out + i * columns.stride;
    for (std::size_t j = 0; j < columns.count; ++j) row[j] += growth[j] * (row[j] - before.mean[j]);
  }
}

Relaxation::Relaxation(const Columns& columns, std::size_t members,
                       std::span<const SpreadControl> treatments)
    : growth(columns.count) {
  const std::size_t points = columns.count / treatments.size();
  const Moments before(columns.in, members, columns.count, columns.stride);
  Moments after(columns.out, members, columns.count, columns.stride);
  for (std::size_t j = 0; j < columns.count; ++j) {
    if (after.variance[j] > 0.0) {
      growth[j] = treatments[j / points].relaxation *
                  (std::sqrt(before.variance[j] / after.variance[j]) - 1.0);
    }
  }
  mean = std::move(after.mean);
}

void Relaxation::apply(const Columns& columns, std::size_t members) const {
  for (std::size_t i = 0; i < members; ++i) {
    double* row = columns.out + i * columns.stride;
    for (std::size_t j = 0; j < columns.count; ++j) row[j] += growth[j] * (row[j] - mean[j]);
  }
}

}  // namespace ammenkf::detail
