#include "observations/predict.hpp"

#include <vector>

#include "mesh/member.hpp"
#include "mesh/sampler.hpp"
#include "observations/observations.hpp"
#include "support/check.hpp"

namespace ammenkf::detail {
namespace {

std::size_t component_of(const Observations& observations, std::size_t index,
                         const FieldView& field) {
  if (observations.component.empty()) {
    require(field.components == 1, "observations: field '", field.name, "' has ", field.components,
            " components, so component must say which is observed");
    return 0;
  }
  const std::size_t component = one_or_each(observations.component, index);
  require(component < field.components, "observations: component must be under ", field.components,
          " for field '", field.name, "', got ", component, " at index ", index);
  return component;
}

}  // namespace

void predict(const MemberView& member, const std::optional<Interval>& domain,
             const Observations& observations, std::span<double> predicted) {
  const Sampler sampler(member, domain);
  const std::vector<Place> places = sampler.locate(observations.locations);
  const FieldView* field = nullptr;
  for (std::size_t j = 0; j < places.size(); ++j) {
    const std::string& name = one_or_each(observations.field, j);
    if (field == nullptr || field->name != name) {
      field = &field_of(member, name, "observations: the ensemble");
    }
    predicted[j] =
        sampler.value(places[j], column_of(*field, component_of(observations, j, *field)));
  }
}

}  // namespace ammenkf::detail
