#include "analysis/finish.hpp"

#include <algorithm>
#include <limits>

#include "analysis/smooth_noise.hpp"
#include "analysis/transforms.hpp"
#include "mesh/clean.hpp"
#include "mesh/member.hpp"
#include "state/options.hpp"
#include "support/random.hpp"

namespace ammenkf::detail {
namespace {

std::vector<Field*> updated_fields(Member& member, const AnalysisOptions& options) {
  std::vector<Field*> updated;
  for (auto* fields : {&member.fields, &member.cell_fields}) {
    for (Field& field : *fields) {
      if (is_updated(field.name, options)) updated.push_back(&field);
    }
  }
  return updated;
}

/// The nodes or cells of a field that may change.
std::vector<std::uint32_t> points_to_change(const MemberView& member, On on,
                                            const Mask& left_alone) {
  std::vector<std::uint32_t> points;
  const std::size_t count = count_of(member, on);
  for (std::uint32_t k = 0; k < count; ++k) {
    if (on == On::cells || left_alone[k] == 0) points.push_back(k);
  }
  return points;
}

/// Of the values that shape the field, which those of unused nodes do not.
double range_of(Column values, std::size_t count, const Mask& used) {
  double low = std::numeric_limits<double>::infinity();
  double high = -low;
  for (std::size_t k = 0; k < count; ++k) {
    if (!used.empty() && used[k] == 0) continue;
    low = std::min(low, values[k]);
    high = std::max(high, values[k]);
  }
  return high - low;
}

}  // namespace

std::size_t clip(Member& member, const Mask& left_alone, const AnalysisOptions& options) {
  std::size_t clipped = 0;
  for (Field* field : updated_fields(member, options)) {
    const auto bounds = options.bounds.find(field->name);
    if (bounds == options.bounds.end()) continue;
    for (const std::size_t k :
         points_to_change(member, support_of(member, field->name), left_alone)) {
      for (double& value :
           std::span(field->values).subspan(k * field->components, field->components)) {
        const double inside = std::clamp(value, bounds->second.lower, bounds->second.upper);
        clipped += std::islessgreater(inside, value) ? 1U : 0U;
        value = inside;
      }
    }
  }
  return clipped;
}

void jitter(Member& member, std::size_t index, const Mask& left_alone, const Space& space,
            const AnalysisOptions& options) {
  Random random(options.seed, Purpose::jitter, options.cycle, index);
  std::optional<CleanMember> mesh;
  if (options.jitter_length > 0.0)
    mesh.emplace(mesh_of(member), space, "member", MemberChecks{.mesh = false});
  for (Field* field : updated_fields(member, options)) {
    const On on = support_of(member, field->name);
    const Mask used = on == On::nodes ? kind_of(member).geometry.used_nodes(member) : Mask();
    const std::vector<std::uint32_t> points = points_to_change(member, on, left_alone);
    std::vector<double> places(mesh ? points.size() * space.dimension() : 0);
    if (mesh) write_points(mesh->view(), space, on, points, places.data());
    const std::optional<Anamorphosis> mapping = Anamorphosis::of(field->name, options);
    std::vector<double> mapped = field->values;
    for (double& value : mapped)
      value = mapping && !std::isnan(value) ? mapping->forward(value) : value;
    for (std::size_t c = 0; c < field->components; ++c) {
      const double size =
          options.jitter * range_of({&mapped[c], field->components}, count_of(member, on), used);
      std::vector<double> noise(points.size());
      if (options.jitter_length > 0.0) {
        noise = smooth_noise(places, space, options.jitter_length, random.bits());
      } else {
        std::ranges::generate(noise, [&] { return random.normal(); });
      }
      for (std::size_t k = 0; k < points.size(); ++k) {
        const std::size_t at = points[k] * field->components + c;
        const double noisy = mapped[at] + size * noise[k];
        field->values[at] = mapping ? mapping->back(noisy, field->values[at]) : noisy;
      }
    }
  }
}

}  // namespace ammenkf::detail
