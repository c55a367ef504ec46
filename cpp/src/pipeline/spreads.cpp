#include "pipeline/spreads.hpp"

#include <cmath>

#include "support/moments.hpp"

namespace ammenkf::detail {
namespace {

void add_weighted(const SpreadSums& more, double weight, SpreadSums& sums) {
  sums.variance_before += weight * more.variance_before;
  sums.variance_after += weight * more.variance_after;
  sums.squared_increment += weight * more.squared_increment;
  sums.count += weight * more.count;
}

}  // namespace

void add_spreads(const Batch& batch, std::span<const double> analysis, std::size_t counted,
                 double weight, SpreadSumsByField& sums) {
  if (counted == 0) return;
  const std::size_t columns = batch.layout->width * batch.points;
  const std::size_t members = batch.values.size() / columns;
  const Moments before(batch.values.data(), members, columns, columns);
  const Moments after(analysis.data(), members, columns, columns);
  for (const Slot& slot : batch.layout->slots()) {
    SpreadSums field{.count = static_cast<double>(counted * slot.components)};
    const std::size_t end = (slot.offset + slot.components) * batch.points;
    for (std::size_t column = slot.offset * batch.points; column < end; ++column) {
      const double increment = after.mean[column] - before.mean[column];
      field.variance_before += before.variance[column];
      field.variance_after += after.variance[column];
      field.squared_increment += increment * increment;
    }
    add_weighted(field, weight, sums[slot.name]);
  }
}

void add_spreads(const SpreadSumsByField& more, SpreadSumsByField& sums) {
  for (const auto& [name, field] : more) add_weighted(field, 1.0, sums[name]);
}

std::map<std::string, FieldSummary> root_mean_squares(const SpreadSumsByField& sums) {
  std::map<std::string, FieldSummary> fields;
  for (const auto& [name, field] : sums) {
    fields[name] = {.spread_before = std::sqrt(field.variance_before / field.count),
                    .spread_after = std::sqrt(field.variance_after / field.count),
                    .increment = std::sqrt(field.squared_increment / field.count)};
  }
  return fields;
}

}  // namespace ammenkf::detail
