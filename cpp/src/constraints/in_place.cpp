#include "constraints/in_place.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "constraints/bounds.hpp"
#include "mesh/member.hpp"
#include "mesh/operations.hpp"
#include "state/options.hpp"
#include "support/rows.hpp"

namespace ammenkf::detail {
namespace {

/// How far each node is from where it was in the forecast.
std::vector<double> distances_moved(const MemberView& forecast, const Member& member,
                                    const Sources& sources, const Space& space) {
  const auto in_space = [&](const Coordinates& point) {
    if (!space.is_sphere()) return space.inside(point);
    return space.inside(coordinates_at(space.embedded(std::span(point).first(2), "nodes"), 3, 0));
  };
  std::vector<double> distances(sources.size());
  for (std::size_t node = 0; node < sources.size(); ++node) {
    const Coordinates from =
        coordinates_at(forecast.nodes, forecast.dimension, static_cast<std::size_t>(sources[node]));
    const Coordinates to = coordinates_at(member.nodes, forecast.dimension, node);
    if (from != to)
      distances[node] = space.distance(norm(space.offset(in_space(from), in_space(to))));
  }
  return distances;
}

enum class WhichFields : std::uint8_t { updated, left_out };

MemberView with_only(WhichFields which, MemberView member, const AnalysisOptions& options) {
  for (const On on : kNodesAndCells) {
    std::erase_if(fields_on(on, member), [&](const FieldView& field) {
      return is_updated(field.name, options) != (which == WhichFields::updated);
    });
  }
  return member;
}

/// Resamples all fields of `source` into a member. The member keeps its masks, and keeps its values
/// where the source has none and at nodes that did not move.
void resample_into(Member& member, const MemberView& source, std::span<const double> distances,
                   const AnalysisOptions& options) {
  if (source.fields.empty() && source.cell_fields.empty()) return;
  const Member resampled = resample_in(domain_of(options), source, member, options.interpolation);
  for (const On on : kNodesAndCells) {
    for (const Field& field : fields_on(on, resampled)) {
      std::vector<double>& values = field_of(member, field.name).values;
      for (std::size_t k = 0; k < values.size(); ++k) {
        const bool moved = on == On::cells || distances[k / field.components] > 0.0;
        if (moved && !std::isnan(values[k] + field.values[k])) values[k] = field.values[k];
      }
    }
  }
}

/// Interpolates a moved member to the forecast's nodes.
Traced on_forecast_nodes(const MemberView& forecast, const Member& moved, const Sources& sources,
                         std::span<const double> distances, const Space& space,
                         const AnalysisOptions& options) {
  Traced result{moved, sources};
  result.member.nodes = select_rows(forecast.nodes, forecast.dimension, sources);
  for (Field& field : result.member.fields) {
    if (!is_updated(field.name, options))
      field.values = select_rows(field_of(forecast, field.name).values, field.components, sources);
  }
  resample_into(result.member, with_only(WhichFields::updated, moved, options), distances, options);
  // A polynomial interpolation may overshoot a bound.
  Mask stayed(distances.size());
  std::ranges::transform(distances, stayed.begin(),
                         [](double distance) { return distance == 0.0 ? 1 : 0; });
  clip_to_bounds(result.member, stayed, options);
  if (std::optional<Traced> arranged = kind_of(forecast).geometry.arranged(result.member, space)) {
    keep_form(result.member, arranged->member);
    result.then(std::move(*arranged));
  }
  return result;
}

}  // namespace

double keep_in_place(const MemberView& forecast, const Aligned& scheme, const Space& space,
                     const AnalysisOptions& options, UpdatedMember& updated) {
  const Sources sources = updated.sources;
  const std::vector<double> distances = distances_moved(forecast, updated.member, sources, space);
  const double mean_square =
      std::inner_product(distances.begin(), distances.end(), distances.begin(), 0.0) /
      static_cast<double>(distances.size());
  if (mean_square == 0.0) return mean_square;
  for (Member* member : updated.versions()) {
    if (scheme.move_nodes) {
      resample_into(*member, with_only(WhichFields::left_out, forecast, options), distances,
                    options);
    } else {
      Traced unmoved = on_forecast_nodes(forecast, *member, sources, distances, space, options);
      *member = std::move(unmoved.member);
      updated.sources = std::move(unmoved.sources);
    }
  }
  return mean_square;
}

}  // namespace ammenkf::detail
