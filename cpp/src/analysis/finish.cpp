#include "analysis/finish.hpp"

#include <algorithm>

#include "support/random.hpp"

namespace ammenkf::detail {
namespace {

bool is_updated(const Field& field, const AnalysisOptions& options) {
  return options.fields.empty() ||
         std::ranges::find(options.fields, field.name) != options.fields.end();
}

}  // namespace

std::size_t clip(Member& member, const AnalysisOptions& options) {
  std::size_t clipped = 0;
  for (Field& field : member.fields) {
    const auto bounds = options.bounds.find(field.name);
    if (bounds == options.bounds.end() || !is_updated(field, options)) continue;
    for (double& value : field.values) {
      const double inside = std::clamp(value, bounds->second.lower, bounds->second.upper);
      clipped += inside != value ? 1U : 0U;
      value = inside;
    }
  }
  return clipped;
}

void jitter(Member& member, std::size_t index, const AnalysisOptions& options) {
  Random random(options.seed, Purpose::jitter, options.cycle, index);
  for (Field& field : member.fields) {
    if (!is_updated(field, options)) continue;
    for (std::size_t c = 0; c < field.components; ++c) {
      double low = field.values[c];
      double high = low;
      for (std::size_t k = c; k < field.values.size(); k += field.components) {
        low = std::min(low, field.values[k]);
        high = std::max(high, field.values[k]);
      }
      for (std::size_t k = c; k < field.values.size(); k += field.components) {
        field.values[k] += options.jitter * (high - low) * random.normal();
      }
    }
  }
}

}  // namespace ammenkf::detail
