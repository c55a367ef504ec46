#include "analysis/inputs.hpp"

#include "support/check.hpp"
#include "support/parallel.hpp"

namespace ammenkf {
namespace detail {
namespace {

void check_options(const AnalysisOptions& options) {
  validate(static_cast<const FilterOptions&>(options));
  validate(options.scheme);
  if (options.domain) validate(*options.domain);
  require_at_least("jitter", options.jitter, 0.0);
  for (const auto& [name, bounds] : options.bounds) {
    require(bounds.lower <= bounds.upper, "bounds of field '", name,
            "' must have lower <= upper, got (", bounds.lower, ", ", bounds.upper, ")");
  }
}

void check_same_fields(std::span<const MemberView> members) {
  const MemberView& first = members.front();
  require(!first.fields.empty(), "member 0 has no fields");
  for (std::size_t i = 1; i < members.size(); ++i) {
    for (const FieldView& field : first.fields) {
      const std::size_t components =
          field_of(members[i], field.name, concat("member ", i)).components;
      require(components == field.components, "member ", i, ": field '", field.name, "' has ",
              components, " component(s), but in member 0 it has ", field.components);
    }
    for (const FieldView& field : members[i].fields) field_of(first, field.name, "member 0");
  }
}

}  // namespace

void require_ensemble(std::size_t members) {
  require(members >= 2, "an ensemble needs at least 2 members, got ", members);
}

CleanEnsemble::CleanEnsemble(std::span<const MemberView> members, const AnalysisOptions& options)
    : clean_(members.size()) {
  check_options(options);
  require_ensemble(members.size());
  execution_ = scaled_to(members.size() * members.front().nodes.size(), options.execution);
  parallel_for(members.size(), execution_, [&](std::size_t i) {
    clean_[i].emplace(members[i], options.domain, concat("member ", i));
  });
  for (const auto& member : clean_) {
    if (member) views_.push_back(member->view());
  }
  check_same_fields(views_);
  for (const std::string& name : options.fields) field_of(views_[0], name, "fields: the ensemble");
  for (const auto& bound : options.bounds) field_of(views_[0], bound.first, "bounds: the ensemble");
}

}  // namespace detail

void validate(std::span<const MemberView> members, const AnalysisOptions& options) {
  const detail::CleanEnsemble checked(members, options);
}

}  // namespace ammenkf
