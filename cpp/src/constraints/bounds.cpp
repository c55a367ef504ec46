#include "constraints/bounds.hpp"

#include <algorithm>
#include <cmath>

#include "mesh/member.hpp"
#include "state/options.hpp"
#include "support/array_view.hpp"

namespace ammenkf::detail {

std::vector<Field*> updated_fields(Member& member, const AnalysisOptions& options) {
  std::vector<Field*> updated;
  for (const On on : kNodesAndCells) {
    for (Field& field : fields_on(on, member)) {
      if (is_updated(field.name, options)) updated.push_back(&field);
    }
  }
  return updated;
}

Indices changeable_points(const MemberView& mesh, On on, const Mask& untouched) {
  Indices points;
  const std::size_t count = count_of(mesh, on);
  for (std::uint32_t point = 0; point < count; ++point) {
    if (on == On::cells || untouched.empty() || untouched[point] == 0) points.push_back(point);
  }
  return points;
}

std::size_t clip_to_bounds(Member& member, const Mask& untouched, const AnalysisOptions& options) {
  std::size_t clipped = 0;
  for (Field* field : updated_fields(member, options)) {
    if (!options.bounds.contains(field->name)) continue;
    const Bounds bounds = bounds_of(field->name, options);
    const On on = support_of(member, field->name);
    const auto values = shaped(field->values, count_of(member, on), field->components);
    for (const std::size_t point : changeable_points(member, on, untouched)) {
      for (double& value : values.row(point)) {
        const double inside = std::clamp(value, bounds.lower, bounds.upper);
        clipped += std::islessgreater(inside, value) ? 1U : 0U;  // a masked value is neither
        value = inside;
      }
    }
  }
  return clipped;
}

}  // namespace ammenkf::detail
