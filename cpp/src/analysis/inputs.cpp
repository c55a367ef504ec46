#include "analysis/inputs.hpp"

#include <utility>

#include "ammenkf/observations.hpp"
#include "analysis/labeling.hpp"
#include "analysis/options.hpp"
#include "support/check.hpp"
#include "support/floating_point.hpp"
#include "support/parallel.hpp"

namespace ammenkf {
namespace detail {
namespace {

/// Throws unless `member` has each of the other's fields, and in the same form.
void check_has_fields(const MemberView& member, std::size_t index, const MemberView& other,
                      std::size_t other_index) {
  const std::string who = concat("member ", index);
  for (const auto* fields : {&other.fields, &other.cell_fields}) {
    for (const FieldView& field : *fields) {
      require(field.name != kPosition, "the field name 'position' is reserved for the nodes' own");
      const std::size_t components = field_of(member, field.name, who).components;
      require(components == field.components, who, ": field '", field.name, "' has ", components,
              " component(s), but in member ", other_index, " it has ", field.components);
      require(support_of(member, field.name) == support_of(other, field.name), who, ": field '",
              field.name, "' must be on the nodes in all members, or on the cells in all");
    }
  }
}

void check_alike(std::span<const MemberView> members) {
  const MemberView& first = members.front();
  require(!first.fields.empty() || !first.cell_fields.empty(), "member 0 has no fields");
  for (std::size_t i = 1; i < members.size(); ++i) {
    require(members[i].dimension == first.dimension, "member ", i, " is ", members[i].dimension,
            "-D, but member 0 is ", first.dimension, "-D");
    check_has_fields(members[i], i, first, 0);
    check_has_fields(first, 0, members[i], i);
  }
}

}  // namespace

void require_ensemble(std::size_t members) {
  require(members >= 2, "an ensemble needs at least 2 members, got ", members);
}

// This comes before sorting, which would lose the order that nodes on a circle were given in.
void CleanEnsemble::label(std::span<MemberView> members, const Space& space) {
  pairing_ = Pairing::label;
  for (std::size_t i = 0; i < members.size(); ++i) {
    require(members[i].labels.empty() == members[0].labels.empty(), "members 0 and ", i,
            " must both have labels, or neither");
  }
  if (!members[0].labels.empty()) return;
  Labeling labeling = first_labels(members, space);
  pairing_ = labeling.pairing;
  labels_ = std::move(labeling.labels);
  for (std::size_t i = 0; i < members.size(); ++i) members[i].labels = labels_[i];
}

CleanEnsemble::CleanEnsemble(std::span<const MemberView> members, const AnalysisOptions& options,
                             bool as_matrix)
    : clean_(members.size()) {
  check_options(options);
  require_ensemble(members.size());
  const Context context{
      .space = Space(members.front().dimension, options.domain),
      .updated = options.fields,
      .interpolation = options.interpolation,
      .seed = options.seed,
      .cycle = options.cycle,
      .execution = scaled_to(members.size() * members.front().nodes.size(), options.execution),
      .as_matrix = as_matrix};
  std::vector<MemberView> views(members.begin(), members.end());
  if (std::holds_alternative<Lagrangian>(options.scheme)) label(views, context.space);
  parallel_for(views.size(), context.execution, [&](std::size_t i) {
    const bool known = i > 0 && same_mesh(members[i], members[0]);
    clean_[i] =
        std::make_unique<CleanMember>(views[i], context.space, concat("member ", i), !known);
    views[i] = clean_[i]->view();
  });
  check_alike(views);
  kind_of(views[0]).check(options.interpolation);
  for (const std::string& name : options.fields) field_of(views[0], name, "fields: the ensemble");
  for (const auto& bound : options.bounds) field_of(views[0], bound.first, "bounds: the ensemble");
  ensemble_ = std::make_unique<Ensemble>(std::move(views), context);
}

}  // namespace detail

void validate(std::span<const MemberView> members, const AnalysisOptions& options) {
  const detail::StandardArithmetic standard;
  const detail::CleanEnsemble checked(members, options);
}

}  // namespace ammenkf
