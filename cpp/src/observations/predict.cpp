#include "observations/predict.hpp"

#include <algorithm>
#include <vector>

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
            " components, so component must say which is observed");
    return 0;
  }
  const std::size_t component = one_or_each(observations.component, index);
  require(component < components, "observations: component must be under ", components,
          " for field '", name, "', got ", component, " at index ", index);
  return component;
}

}  // namespace

void predict_fields(const MemberView& member, const Sampler& sampler, std::span<const Place> places,
                    const Observations& observations, std::span<double> predicted) {
  const FieldView* field = nullptr;
  On on = On::nodes;
  for (std::size_t j = 0; j < places.size(); ++j) {
    const std::string& name = one_or_each(observations.field, j);
    if (name == kPosition) continue;
    if (field == nullptr || field->name != name) {
      field = &field_of(member, name, "observations: the ensemble");
      on = support_of(member, name);
    }
    const Column column = column_of(*field, component_of(observations, j, field->components));
    sampler.sample({&places[j], 1}, column, on, predicted.subspan(j, 1));
  }
}

bool has_drifters(const Observations& observations) {
  return std::ranges::count(observations.field, kPosition) > 0;
}

void predict_drifters(const MemberView& by_label, std::size_t index, const Sampler& sampler,
                      const Space& space, const Observations& observations,
                      std::span<double> predicted) {
  const std::size_t size = observations.locations.size();
  const std::size_t first = observations.origins.size() > size ? index * size : 0;
  require(observations.origins.size() >= first + size,
          "observations of 'position' need origins, one for each observation");
  const std::vector<double> positions = sampler.positions(
      sampler.locate_all(std::span(observations.origins).subspan(first, size)), by_label.labels);
  for (std::size_t j = 0; j < predicted.size(); ++j) {
    if (one_or_each(observations.field, j) != kPosition) continue;
    const std::size_t axis = component_of(observations, j, space.dimension());
    predicted[j] = positions[j * space.dimension() + axis];
    if (const double period = space.period(axis); period > 0.0)
      predicted[j] = observations.values[j] + offset(observations.values[j], predicted[j], period);
  }
}

}  // namespace ammenkf::detail
