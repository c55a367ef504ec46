#include "analysis/finish.hpp"

#include <algorithm>
#include <limits>

#include "analysis/smooth_noise.hpp"
#include "mesh/kind.hpp"
#include "mesh/member.hpp"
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

/// Unit noise at each of a field's points.
std::vector<double> noise_for(const MemberView& member, const Field& field, const Space& space,
                              const AnalysisOptions& options, Random& random) {
  std::vector<double> noise(field.values.size() / field.components);
  if (options.jitter_length == 0.0) {
    for (double& value : noise) value = random.normal();
    return noise;
  }
  const bool on_cells = support_of(member, field.name) == On::cells;
  const std::vector<double> centers =
      on_cells ? kind_of(member).centers(member) : std::vector<double>();
  return smooth_noise(on_cells ? centers : member.nodes, space, options.jitter_length,
                      random.bits());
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

void jitter(Member& member, std::size_t index, const Space& space, const AnalysisOptions& options) {
  Random random(options.seed, Purpose::jitter, options.cycle, index);
  for (Field* updated : updated_fields(member, options)) {
    Field& field = *updated;
    const bool all_count = support_of(member, field.name) == On::cells;
    const std::vector<bool> used =
        all_count ? std::vector<bool>() : kind_of(member).used_nodes(member);
    for (std::size_t c = 0; c < field.components; ++c) {
      double low = std::numeric_limits<double>::infinity();
      double high = -low;
      for (std::size_t k = c; k < field.values.size(); k += field.components) {
        if (!all_count && !used[k / field.components]) continue;
        low = std::min(low, field.values[k]);
        high = std::max(high, field.values[k]);
      }
      const std::vector<double> noise = noise_for(member, field, space, options, random);
      for (std::size_t k = 0; k < noise.size(); ++k) {
        field.values[k * field.components + c] += options.jitter * (high - low) * noise[k];
      }
    }
  }
}

}  // namespace ammenkf::detail
