#include "analysis/finish.hpp"

#include <algorithm>

#include "support/random.hpp"

namespace ammenkf::detail {
namespace {

std::vector<Field*> updated_fields(Member& member, const AnalysisOptions& options) {
  std::vector<Field*> updated;
  for (auto* fields : {&member.fields, &member.cell_fields}) {
    for (Field& field : *fields) {
      if (options.fields.empty() || std::ranges::count(options.fields, field.name) > 0)
        updated.push_back(&field);
    }
  }
  return updated;
}

}  // namespace

std::size_t clip(Member& member, const AnalysisOptions& options) {
  std::size_t clipped = 0;
  for (Field* updated : updated_fields(member, options)) {
    Field& field = *updated;
    const auto bounds = options.bounds.find(field.name);
    if (bounds == options.bounds.end()) continue;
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
  for (Field* updated : updated_fields(member, options)) {
    Field& field = *updated;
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
