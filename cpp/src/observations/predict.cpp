#include "observations/predict.hpp"

#include <algorithm>
#include <map>
#include <vector>

#include "geometry/sphere.hpp"
#include "mesh/fronts.hpp"
#include "mesh/member.hpp"
#include "observations/observations.hpp"
#include "support/check.hpp"

namespace ammenkf::detail {
namespace {

std::size_t component_of(const Observations& observations, std::size_t index,
                         std::size_t components) {
  const std::string& name = one_or_each(observations.field, index);
  if (observations.component.empty()) {
    require(components == 1, "observations: field '", name, "' has ", components,
            " components, so component must say which is observed, counting from 0 "
            "(in a file, a column of that name)");
    return 0;
  }
  const std::size_t component = one_or_each(observations.component, index);
  require(component < components, "observations: component must be under ", components,
          " for field '", name, "', got ", component, " at index ", index);
  return component;
}

bool is_drifter(const Observations& observations, std::size_t index) {
  return name_of(observations, index) == kPosition;
}

/// What some observations have in common.
struct Quantity {
  std::string_view field;
  std::size_t component;
  std::optional<double> level;

  auto operator<=>(const Quantity&) const = default;
};

std::map<Quantity, std::vector<std::size_t>> by_quantity(const MemberView& member,
                                                         const Observations& observations) {
  std::map<Quantity, std::vector<std::size_t>> groups;
  auto last = groups.end();
  for (std::size_t j = 0; j < observations.size(); ++j) {
    const std::string& name = one_or_each(observations.field, j);
    if (is_drifter(observations, j) || member.parameters.contains(name)) continue;
    Quantity quantity{name,
                      observations.component.empty() ? 0 : one_or_each(observations.component, j)};
    if (const double level = level_of(observations, j); !std::isnan(level)) quantity.level = level;
    if (last == groups.end() || last->first != quantity) {
      if (name != kPosition)
        component_of(observations, j,
                     field_of(member, name, "observations: the ensemble").components);
      last = groups.try_emplace(quantity).first;
    }
    last->second.push_back(j);
  }
  return groups;
}

/// `given` are the points as the user gave them.
std::vector<double> front_distances(const Observed& observed, const Quantity& quantity,
                                    std::span<const double> given) {
  const MemberView& mesh = observed.member.view();
  const std::vector<double> points = observed.space.embedded(given, "observations");
  if (quantity.field == kPosition)
    return kind_of(mesh).geometry.front_distances(mesh, observed.sampler, observed.space,
                                                  observed.like, observed.is_fixed, points);
  const FieldView& field = field_of(mesh, quantity.field);
  require(field.components == field_of(observed.member.given(), quantity.field).components,
          "observations: on a Sphere, a front cannot be the contour of a vector's component");
  return contour_distances(mesh, observed.sampler, observed.space,
                           column_of(field, quantity.component), support_of(mesh, quantity.field),
                           quantity.level.value_or(0.0), points);
}

/// How far a position on a sphere is to the east, or the north, of a (longitude, latitude).
double way_from(std::span<const double> seen, const Coordinates& position, std::size_t axis,
                const Space& space) {
  const Compass compass = Compass::at(seen[0], seen[1]);
  const Coordinates way = unit({dot(position, compass.east), dot(position, compass.north)});
  return way[axis] * space.distance(space.radius() * norm(unit(position) - compass.up));
}

}  // namespace

void predict_at(const Observed& observed, std::span<const Place> places,
                const Observations& observations, std::span<double> predicted) {
  const std::size_t dimension = observed.space.given_dimension();
  for (const auto& [quantity, indices] : by_quantity(observed.member.given(), observations)) {
    std::vector<Place> own_places(indices.size());
    std::vector<double> points(indices.size() * dimension);
    for (std::size_t k = 0; k < indices.size(); ++k) {
      own_places[k] = places[indices[k]];
      set_coordinates(points, dimension, k,
                      coordinates_at(observations.locations, dimension, indices[k]));
    }
    const std::vector<double> values =
        quantity.level ? front_distances(observed, quantity, points)
                       : observed.member.values(observed.sampler, own_places, points,
                                                quantity.field, quantity.component);
    for (std::size_t k = 0; k < indices.size(); ++k) predicted[indices[k]] = values[k];
  }
}

void predict_parameters(const Parameters& parameters, const Observations& observations,
                        std::span<double> predicted) {
  for (std::size_t j = 0; !parameters.empty() && j < predicted.size(); ++j) {
    const auto found = parameters.find(one_or_each(observations.field, j));
    if (found == parameters.end()) continue;
    require(std::isnan(level_of(observations, j)), "observations: the parameter '", found->first,
            "' has no contours");
    predicted[j] = found->second[component_of(observations, j, found->second.size())];
  }
}

bool has_drifters(const Observations& observations) {
  if (std::ranges::count(observations.field, kPosition) == 0) return false;
  for (std::size_t j = 0; j < observations.size(); ++j) {
    if (is_drifter(observations, j)) return true;
  }
  return false;
}

void predict_drifters(const MemberView& by_label, std::size_t index, const Sampler& sampler,
                      const Space& space, const Observations& observations,
                      std::span<double> predicted) {
  const std::size_t size = observations.locations.size();
  const std::size_t first = observations.origins.size() > size ? index * size : 0;
  require(observations.origins.size() >= first + size,
          "observations of 'position' need origins, one for each observation");
  const std::vector<double> positions =
      sampler.positions(sampler.locate_all(space.embedded(
                            std::span(observations.origins).subspan(first, size), "origins")),
                        by_label.labels);
  for (std::size_t j = 0; j < predicted.size(); ++j) {
    if (!is_drifter(observations, j)) continue;
    const std::size_t axis = component_of(observations, j, space.given_dimension());
    predicted[j] = positions[j * space.dimension() + axis];
    if (space.is_sphere()) {
      predicted[j] =
          observations.values[j] + way_from(std::span(observations.locations).subspan(2 * j, 2),
                                            coordinates_at(positions, 3, j), axis, space);
    } else if (const double period = space.period(axis); period > 0.0) {
      predicted[j] = observations.values[j] + offset(observations.values[j], predicted[j], period);
    }
  }
}

}  // namespace ammenkf::detail
