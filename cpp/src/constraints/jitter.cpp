#include "constraints/jitter.hpp"

#include <algorithm>

#include "constraints/bounds.hpp"
#include "constraints/smooth_noise.hpp"
#include "mesh/clean.hpp"
#include "mesh/coincident.hpp"
#include "mesh/member.hpp"
#include "state/anamorphosis.hpp"
#include "support/array_view.hpp"
#include "support/callback.hpp"
#include "support/random.hpp"

namespace ammenkf::detail {
namespace {

/// Draws independent noise for each of the ascending `points`. If there are `coincident` nodes,
/// each takes the noise of the first node at its place, so that a continuous field stays
/// continuous.
std::vector<double> white_noise(const Indices& points, std::span<const std::uint32_t> coincident,
                                Random& random) {
  std::vector<double> noise(points.size());
  std::ranges::generate(noise, [&] { return random.normal(); });
  for (std::size_t k = 0; !coincident.empty() && k < points.size(); ++k) {
    const std::uint32_t first = coincident[points[k]];
    if (first != points[k])
      noise[k] =
          noise[static_cast<std::size_t>(std::ranges::lower_bound(points, first) - points.begin())];
  }
  return noise;
}

/// Adds the noise to one field. `draw_noise()` gives a new standard normal value for each point.
void jitter_field(Field& field, const Indices& points, const Mask& used,
                  const AnalysisOptions& options, Callback<std::vector<double>()> draw_noise) {
  const std::optional<Anamorphosis> anamorphosis = anamorphosis_of(field.name, options);
  std::vector<double> transformed = field.values;
  for (double& value : transformed)
    value = anamorphosis && !std::isnan(value) ? anamorphosis->forward(value) : value;
  const std::size_t count = field.values.size() / field.components;
  const auto before = shaped(transformed, count, field.components);
  const auto after = shaped(field.values, count, field.components);
  for (std::size_t c = 0; c < field.components; ++c) {
    const ValueRange range = value_range({&before(0U, c), field.components}, count, used);
    const double deviation = options.jitter * (range.high - range.low);
    const std::vector<double> noise = draw_noise();
    for (std::size_t k = 0; k < points.size(); ++k) {
      const double noisy = before(points[k], c) + deviation * noise[k];
      double& value = after(points[k], c);
      value = anamorphosis ? anamorphosis->inverse(noisy, value) : noisy;
    }
  }
}

}  // namespace

void add_jitter(Member& member, std::size_t index, const Mask& untouched, RepeatedNodes repeats,
                const Space& space, const AnalysisOptions& options) {
  Random random(options.seed, Purpose::jitter, options.cycle, index);
  const bool is_smooth = options.jitter_length > 0.0;
  const bool may_repeat_nodes = repeats == RepeatedNodes::possible && !member.cells.empty();
  std::optional<CleanMember> mesh;
  if (is_smooth || may_repeat_nodes)
    mesh.emplace(mesh_of(member), space, "member", MemberChecks{.mesh = false});
  const CoincidentNodes coincident =
      mesh && !is_smooth ? coincident_nodes(mesh->view(), space) : CoincidentNodes();
  for (Field* field : updated_fields(member, options)) {
    const On on = support_of(member, field->name);
    const Mask used = used_points(member, on);
    const Indices points = changeable_points(member, on, untouched);
    if (mesh && is_smooth) {
      std::vector<double> locations(points.size() * space.dimension());
      write_points(mesh->view(), space, on, points, locations.data());
      jitter_field(*field, points, used, options, [&] {
        return smooth_noise(locations, space, options.jitter_length, random.bits());
      });
    } else {
      std::span<const std::uint32_t> repeated;
      if (on == On::nodes) repeated = coincident;
      jitter_field(*field, points, used, options,
                   [&] { return white_noise(points, repeated, random); });
    }
  }
}

}  // namespace ammenkf::detail
