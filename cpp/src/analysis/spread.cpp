#include "analysis/spread.hpp"

#include <cmath>

#include "support/moments.hpp"

namespace ammenkf::detail {

void Spreads::Sums::add(const Sums& others, double weight) {
  squares.spread_before += weight * others.squares.spread_before;
  squares.spread_after += weight * others.squares.spread_after;
  squares.increment += weight * others.squares.increment;
  count += weight * others.count;
}

void Spreads::add(const Layout& layout, std::size_t members, std::span<const double> before,
                  std::span<const double> after, std::size_t counted, double weight) {
  if (counted == 0) return;
  const std::size_t columns = before.size() / members;
  const std::size_t points = columns / layout.width;
  const Moments forecast(before.data(), members, columns, columns);
  const Moments analysis(after.data(), members, columns, columns);
  for (const Slot& slot : layout.slots) {
    Sums sums{.count = static_cast<double>(counted * slot.components)};
    for (std::size_t j = slot.offset * points; j < (slot.offset + slot.components) * points; ++j) {
      const double shift = analysis.mean[j] - forecast.mean[j];
      sums.squares.spread_before += forecast.variance[j];
      sums.squares.spread_after += analysis.variance[j];
      sums.squares.increment += shift * shift;
    }
    fields_[slot.name].add(sums, weight);
  }
}

void Spreads::add(const Spreads& others) {
  for (const auto& [name, sums] : others.fields_) fields_[name].add(sums, 1.0);
}

std::map<std::string, FieldSummary> Spreads::root_mean_squares() const {
  std::map<std::string, FieldSummary> fields;
  for (const auto& [name, sums] : fields_) {
    fields[name] = {std::sqrt(sums.squares.spread_before / sums.count),
                    std::sqrt(sums.squares.spread_after / sums.count),
                    std::sqrt(sums.squares.increment / sums.count)};
  }
  return fields;
}

}  // namespace ammenkf::detail
