#include "state/checks.hpp"

#include <string>

#include "state/anamorphosis.hpp"
#include "state/options.hpp"
#include "support/check.hpp"

namespace ammenkf::detail {
namespace {

/// Throws unless a member has each field of the other member, in the same form.
void check_has_fields(std::span<const MemberMetadata> members, std::size_t member,
                      std::size_t other) {
  const std::string who = concat("member ", member);
  for (const FieldMetadata& expected : members[other].fields) {
    require(expected.name != kPosition, "the field name 'position' is reserved for the nodes' own");
    const FieldMetadata& field = field_of(members[member], expected.name, who);
    require(field.components == expected.components, who, ": field '", field.name, "' has ",
            field.components, " component(s), but in member ", other, " it has ",
            expected.components);
    require(field.on == expected.on, who, ": field '", field.name,
            "' must be on the nodes in all members, or on the cells in all");
  }
}

/// Throws unless a member has each parameter of the other member, with as many values.
void check_has_parameters(std::span<const MemberMetadata> members, std::size_t member,
                          std::size_t other) {
  const Parameters& parameters = members[member].parameters;
  for (const auto& [name, expected] : members[other].parameters) {
    const auto found = parameters.find(name);
    require(found != parameters.end(), "member ", member, " has no parameter '", name,
            "', but member ", other, " has");
    require(found->second.size() == expected.size(), "member ", member, ": parameter '", name,
            "' has ", found->second.size(), " value(s), but in member ", other, " it has ",
            expected.size());
  }
}

}  // namespace

void require_ensemble(std::size_t members) {
  require(members >= 2, "an ensemble needs at least 2 members, got ", members);
}

void check_same_kind(std::span<const MemberMetadata> members) {
  const MemberMetadata& first = members.front();
  for (std::size_t i = 1; i < members.size(); ++i) {
    require(members[i].dimension == first.dimension, "member ", i, " is ", members[i].dimension,
            "-D, but member 0 is ", first.dimension, "-D");
    require(can_share_ensemble(kind_of(members[i]), kind_of(first)), "member ", i, " is of ",
            kind_of(members[i]).name, ", but member 0 of ", kind_of(first).name);
  }
}

void check_same_fields(std::span<const MemberMetadata> members) {
  for (std::size_t i = 1; i < members.size(); ++i) {
    check_has_fields(members, i, 0);
    check_has_fields(members, 0, i);
  }
}

void check_parameters(std::span<const MemberMetadata> members, const AnalysisOptions& options) {
  for (std::size_t i = 0; i < members.size(); ++i) {
    check_has_parameters(members, i, 0);
    check_has_parameters(members, 0, i);
    for (const auto& [name, values] : members[i].parameters) {
      if (const std::optional<Anamorphosis> anamorphosis = anamorphosis_of(name, options)) {
        for (const double value : values) anamorphosis->check(value, name, i);
      }
    }
  }
}

void check_named_options(const MemberMetadata& as_given, const MemberMetadata& clean,
                         const AnalysisOptions& options) {
  const auto require_field = [&](const std::string& name, std::string_view option) {
    field_of(as_given, name, concat(option, ": the ensemble"));
  };
  const auto require_variable = [&](const std::string& name, std::string_view option) {
    if (!as_given.parameters.contains(name)) require_field(name, option);
  };
  // Cleaning gives a vector on a sphere three Cartesian components in place of two.
  const auto is_vector_on_sphere = [&](const std::string& name) {
    return !as_given.parameters.contains(name) &&
           field_of(as_given, name).components != field_of(clean, name).components;
  };
  const auto require_variables_or_position = [&](const std::map<std::string, double>& by_name,
                                                 std::string_view option) {
    for (const auto& entry : by_name) {
      if (entry.first != kPosition) require_variable(entry.first, option);
    }
  };

  for (const std::string& name : options.fields) require_variable(name, "fields");
  for (const auto& entry : options.bounds) require_variable(entry.first, "bounds");
  require_variables_or_position(options.inflations, "inflation");
  require_variables_or_position(options.relaxations, "relaxation");
  if (const auto* aligned = std::get_if<Aligned>(&options.scheme);
      aligned != nullptr && !aligned->field.empty())
    require_field(aligned->field, "Aligned");
  for (const std::string& name : options.conserve) {
    require_field(name, "conserve");
    require(!is_vector_on_sphere(name), "conserve: '", name,
            "' is a vector on a Sphere, which has no integral");
    require(kind_of(clean).traits.has_integrals, "conserve: ", kind_of(clean).name,
            " have no integral");
    require(is_updated(name, options), "conserve: '", name, "' must be among the fields to update");
  }
  for (const auto& entry : options.transforms) {
    require_variable(entry.first, "transforms");
    require(!is_vector_on_sphere(entry.first), "transforms: '", entry.first,
            "' is a vector on a Sphere, which has none");
  }
}

}  // namespace ammenkf::detail
