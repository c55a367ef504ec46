#include "observations/predict.hpp"

#include <algorithm>
#include <limits>
#include <vector>

#include "mesh/labels.hpp"
#include "mesh/line.hpp"
#include "mesh/member.hpp"
#include "mesh/sampler.hpp"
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

void predict_fields(const MemberView& member, const std::optional<Interval>& domain,
                    Interpolation interpolation, const Observations& observations,
                    std::span<double> predicted) {
  const Sampler sampler(member, domain, interpolation);
  const std::vector<Place> places = sampler.locate(observations.locations);
  const FieldView* field = nullptr;
  bool on_cells = false;
  for (std::size_t j = 0; j < places.size(); ++j) {
    const std::string& name = one_or_each(observations.field, j);
    if (name == kPosition) continue;
    if (field == nullptr || field->name != name) {
      field = &field_of(member, name, "observations: the ensemble");
      on_cells = is_cell_field(member, name);
    }
    const Column column = column_of(*field, component_of(observations, j, field->components));
    predicted[j] =
        on_cells ? Sampler::cell_value(places[j], column) : sampler.value(places[j], column);
  }
}

void predict_drifters(const MemberView& member, std::size_t index,
                      const std::optional<Interval>& domain, const Observations& observations,
                      std::span<double> predicted) {
  if (std::ranges::count(observations.field, kPosition) == 0) return;
  require(!member.labels.empty(), "drifters need members with labels, and member ", index,
          " has none");
  const std::size_t size = observations.locations.size();
  const std::size_t first = observations.origins.size() > size ? index * size : 0;
  require(observations.origins.size() >= first + size,
          "observations of 'position' need origins, one for each observation");

  const LabelSpace space(member, domain);
  const Sampler sampler(space.view(), domain);
  const std::vector<double> positions = sampler.positions(
      sampler.locate(std::span(observations.origins).subspan(first, size)), sampler.mesh().labels);
  for (std::size_t j = 0; j < predicted.size(); ++j) {
    if (one_or_each(observations.field, j) != kPosition) continue;
    predicted[j] =
        positions[j * member.dimension + component_of(observations, j, member.dimension)];
    if (is_periodic(domain)) {
      predicted[j] =
          observations.values[j] + offset(observations.values[j], predicted[j], period_of(domain));
    }
  }
}

}  // namespace ammenkf::detail
