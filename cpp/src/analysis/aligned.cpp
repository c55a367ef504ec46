#include "analysis/aligned.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "analysis/finish.hpp"
#include "mesh/member.hpp"
#include "mesh/operations.hpp"
#include "state/options.hpp"

namespace ammenkf::detail {
namespace {

/// Of each node, how far it is from where it was given.
std::vector<double> distances_moved(const MemberView& given, const Member& member,
                                    const Sources& sources, const Space& space) {
  std::vector<double> distances(sources.size());
  for (std::size_t k = 0; k < sources.size(); ++k) {
    Coordinates from =
        coordinates_at(given.nodes, given.dimension, static_cast<std::size_t>(sources[k]));
    Coordinates to = coordinates_at(member.nodes, given.dimension, k);
    if (from == to) continue;
    for (Coordinates* point : {&from, &to}) {
      if (space.is_sphere())
        *point = coordinates_at(space.embedded(std::span(*point).first(2), "nodes"), 3, 0);
    }
    distances[k] = space.distance(norm(space.offset(space.inside(from), space.inside(to))));
  }
  return distances;
}

/// Gives a member what another has at its places, of the fields that are updated or of the others.
/// Its masks stay, and so do its values where the other has none, and at nodes that did not move.
void take_fields(Member& member, MemberView other, bool updated, std::span<const double> moved,
                 const AnalysisOptions& options) {
  for (auto* fields : {&other.fields, &other.cell_fields})
    std::erase_if(*fields, [&](const FieldView& field) {
      return is_updated(field.name, options) != updated;
    });
  if (other.fields.empty() && other.cell_fields.empty()) return;
  const Member found = resample_in(domain_of(options), other, member, options.interpolation);
  for (const On on : {On::nodes, On::cells}) {
    for (const Field& field : on == On::nodes ? found.fields : found.cell_fields) {
      std::vector<double>& values = field_of(member, field.name).values;
      for (std::size_t k = 0; k < values.size(); ++k) {
        if (!std::isnan(values[k] + field.values[k]) &&
            (on == On::cells || moved[k / field.components] > 0.0))
          values[k] = field.values[k];
      }
    }
  }
}

/// The member with its nodes where they were given, and in the order that they would have there.
Traced on_given_nodes(const MemberView& given, const Member& moved, const Sources& sources,
                      std::span<const double> distances, const Space& space,
                      const AnalysisOptions& options) {
  Traced result{moved, sources};
  const auto reset = [&](std::span<const double> from, std::size_t width, std::vector<double>& to) {
    for (std::size_t k = 0; k < to.size(); ++k)
      to[k] = from[static_cast<std::size_t>(sources[k / width]) * width + k % width];
  };
  reset(given.nodes, given.dimension, result.member.nodes);
  for (Field& field : result.member.fields) {
    if (!is_updated(field.name, options))
      reset(field_of(given, field.name).values, field.components, field.values);
  }
  take_fields(result.member, moved, true, distances, options);
  Mask stayed(distances.size());
  std::ranges::transform(distances, stayed.begin(), [](double way) { return way == 0.0 ? 1 : 0; });
  clip(result.member, stayed, options);
  if (std::optional<Traced> arranged = kind_of(given).geometry.arranged(result.member, space)) {
    keep_form(result.member, arranged->member);
    result.then(std::move(*arranged));
  }
  return result;
}

}  // namespace

std::vector<std::string> observed_fields(const Observations& observations,
                                         const MemberView& member) {
  std::vector<std::string> names;
  for (const auto* fields : {&member.fields, &member.cell_fields}) {
    for (const FieldView& field : *fields) {
      if (std::ranges::find(observations.field, field.name) != observations.field.end())
        names.push_back(field.name);
    }
  }
  return names;
}

void treat_moves_as(const std::string& field, AnalysisOptions& options) {
  for (auto* named : {&options.inflations, &options.relaxations}) {
    if (const auto own = named->find(field); own != named->end())
      named->try_emplace(std::string(kPosition), own->second);
  }
}

double settle(const MemberView& given, const Aligned& scheme, const Space& space,
              const AnalysisOptions& options, Updated& updated) {
  const Sources sources = updated.sources;
  const std::vector<double> moved = distances_moved(given, updated.member, sources, space);
  const double square = std::inner_product(moved.begin(), moved.end(), moved.begin(), 0.0) /
                        static_cast<double>(moved.size());
  if (square == 0.0) return square;
  for (Member* member : updated.versions()) {
    if (scheme.move_nodes) {
      take_fields(*member, given, false, moved, options);
      continue;
    }
    Traced kept = on_given_nodes(given, *member, sources, moved, space, options);
    *member = std::move(kept.member);
    updated.sources = std::move(kept.sources);
  }
  return square;
}

}  // namespace ammenkf::detail
