#include "analysis/inputs.hpp"

#include <utility>

#include "ammenkf/observations.hpp"
#include "analysis/labeling.hpp"
#include "analysis/parameters.hpp"
#include "analysis/transforms.hpp"
#include "filters/checks.hpp"
#include "mesh/cell_type.hpp"
#include "mesh/member.hpp"
#include "schemes/matching.hpp"
#include "state/options.hpp"
#include "support/check.hpp"
#include "support/floating_point.hpp"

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
  for (std::size_t i = 1; i < members.size(); ++i) {
    check_has_fields(members[i], i, first, 0);
    check_has_fields(first, 0, members[i], i);
  }
}

void check_one_family(std::span<const MemberView> members) {
  const MemberView& first = members.front();
  const MeshKind& kind = kind_of(first, "member 0");
  for (std::size_t i = 1; i < members.size(); ++i) {
    require(members[i].dimension == first.dimension, "member ", i, " is ", members[i].dimension,
            "-D, but member 0 is ", first.dimension, "-D");
    const MeshKind& own = kind_of(members[i]);
    require(can_share_ensemble(own, kind), "member ", i, " is of ", own.name, ", but member 0 of ",
            kind.name);
  }
}

/// Throws if an option names something that the members do not have.
void check_names(const MemberView& given, const MemberView& clean, const AnalysisOptions& options) {
  const auto check = [&](const std::string& name, std::string_view option) {
    if (!given.parameters.contains(name)) field_of(given, name, concat(option, ": the ensemble"));
  };
  for (const std::string& name : options.fields) check(name, "fields");
  for (const auto& entry : options.bounds) check(entry.first, "bounds");
  for (const auto& entry : options.inflations) {
    if (entry.first != kPosition) check(entry.first, "inflation");
  }
  for (const auto& entry : options.relaxations) {
    if (entry.first != kPosition) check(entry.first, "relaxation");
  }
  if (const auto* aligned = std::get_if<Aligned>(&options.scheme);
      aligned != nullptr && !aligned->field.empty())
    field_of(given, aligned->field, "Aligned: the ensemble");
  for (const std::string& name : options.conserve) {
    require(field_of(given, name, "conserve: the ensemble").components ==
                field_of(clean, name).components,
            "conserve: '", name, "' is a vector on a Sphere, which has no integral");
    require(kind_of(clean).traits.has_integrals, "conserve: particles have no integral");
    require(is_updated(name, options), "conserve: '", name, "' must be among the fields to update");
  }
  for (const auto& [name, kind] : options.transforms) {
    check(name, "transforms");
    require(given.parameters.contains(name) ||
                field_of(given, name).components == field_of(clean, name).components,
            "transforms: '", name, "' is a vector on a Sphere, which has none");
  }
}

}  // namespace

void require_ensemble(std::size_t members) {
  require(members >= 2, "an ensemble needs at least 2 members, got ", members);
}

CleanEnsemble::CleanEnsemble(const Members& members, Stages& stages, const AnalysisOptions& options,
                             bool as_matrix, Alignment* alignment)
    : given_(members),
      cleaned_(stages, members.size(), [this](std::size_t i) { return clean(i); }) {
  check_options(options);
  require_ensemble(members.size());
  forms_ = stages.each("looking at members", members.size(), scaled_to(0, options.execution),
                       [&](std::size_t i) { return Form(members[i], concat("member ", i)); });
  heads_ = heads_of(forms_);
  check_one_family(heads_);
  if (!stages.in_memory()) check_in_stages(options.scheme, kind_of(heads_[0]));
  const std::size_t dimension = heads_[0].dimension;
  context_ = std::make_unique<Context>(Context{
      .space = Space(dimension, domain_of(options)),
      .updated = options.fields,
      .interpolation = options.interpolation,
      .seed = options.seed,
      .cycle = options.cycle,
      .execution = scaled_to(members.size() * forms_[0].nodes * dimension, options.execution),
      .stages = &stages,
      .as_matrix = as_matrix,
      .alignment = alignment});
  if (kind_of(heads_[0]).traits.paired_by_arclength) pairing_ = Pairing::curve;
  if (std::holds_alternative<Lagrangian>(options.scheme)) choose_pairing();
  check_with(check_members().head, options);
  ensemble_ = std::make_unique<Ensemble>(prepared(options), *context_);
}

void CleanEnsemble::choose_pairing() {
  for (std::size_t i = 0; i < heads_.size(); ++i) {
    require(heads_[i].labels.empty() == heads_[0].labels.empty(), "members 0 and ", i,
            " must both have labels, or neither");
  }
  if (!heads_[0].labels.empty()) pairing_ = Pairing::label;
  if (pairing_ != Pairing::none) return;
  const std::vector<int> all = context_->stages->each(
      "pairing nodes", given_.size(), context_->execution, [&](std::size_t i) {
        check_arrays(given_[i], concat("member ", i));
        return corresponds(given_[i], given_[0]) ? 1 : 0;
      });
  pairing_ = std::ranges::min(all) == 1 ? Pairing::index : Pairing::position;
}

std::shared_ptr<CleanEnsemble::Cleaned> CleanEnsemble::clean(std::size_t index) const {
  auto cleaned = std::make_shared<Cleaned>();
  cleaned->given = given_.hold(index);
  MemberView view = *cleaned->given;
  // This comes before sorting, which would lose the order that nodes on a circle were given in.
  if (pairing_ == Pairing::index || pairing_ == Pairing::position) {
    const Held<MemberView> first = pairing_ == Pairing::index ? given_.hold(0) : nullptr;
    view.labels = cleaned->labels = first_labels(view, first.get(), context_->space);
  }
  const bool known = checked_ || (index > 0 && same_mesh(view, *given_.hold(0)));
  cleaned->member =
      std::make_unique<CleanMember>(view, context_->space, concat("member ", index),
                                    MemberChecks{.arrays = !checked_, .mesh = !known});
  if (general_) cleaned->member->generalize();
  return cleaned;
}

Form CleanEnsemble::check_members() {
  const auto found = context_->stages->each(
      "checking members", given_.size(), context_->execution, [&](std::size_t i) {
        return std::pair(Form(member(i).view()), has_masks(member(i).view()));
      });
  check_alike(heads_);
  checked_ = true;
  for (const auto& [form, masked] : found) {
    general_ = general_ || cell_type_of(form.head) != CellType::triangle;
    masked_ = masked_ || masked;
  }
  Form first = found[0].first;
  if (general_ && cell_type_of(first.head) == CellType::triangle)
    first.head.cell_type = CellType::polygon;
  for (std::size_t i = 0; general_ && context_->stages->in_memory() && i < found.size(); ++i)
    cleaned_[i].member->generalize();
  return first;
}

void CleanEnsemble::check_with(const MemberView& clean, const AnalysisOptions& options) const {
  const MeshKind& kind = kind_of(clean);
  require(!clean.fields.empty() || !clean.cell_fields.empty() || pairing_ != Pairing::none ||
              !clean.parameters.empty(),
          "member 0 has no fields",
          !kind.traits.has_integrals ? "; if its nodes are the markers of a curve, it needs cells"
                                     : "");
  kind.geometry.check_interpolation(options.interpolation);
  check_scheme(options.scheme, kind, name_of(cell_type_of(heads_[0])));
  check_compatible(context_->space, options);
  const auto* hra = std::get_if<HRA>(&options.scheme);
  require(hra == nullptr || !hra->remesh || !masked_,
          "HRA cannot remesh members that have masked values; give it remesh=False");
  check_parameters(heads_, options);
  check_names(heads_[0], clean, options);
}

Members CleanEnsemble::prepared(const AnalysisOptions& options) const {
  Stages& stages = *context_->stages;
  const std::size_t count = given_.size();
  const auto view_of_clean = [this](std::size_t i) {
    const Held<Cleaned> own = cleaned_.hold(i);
    return Held<MemberView>(own, &own->member->view());
  };
  if (!masked_ && options.transforms.empty()) return {stages, count, view_of_clean};

  const Members clean(stages, count, view_of_clean);
  auto replaced = std::make_shared<Shelf<Replaced>>(stages, count);
  Shelf<Donors> of_first(stages, 1);
  const auto prepare = [&](std::size_t i) {
    const bool shares = i > 0 && same_mesh(clean[i], clean[0]);
    Donors own;
    Replaced fields = filled_masks(clean, i, context_->space,
                                   *(shares ? of_first.get(0) : std::make_shared<Donors>()), own);
    transform_fields(clean[i], i, options, fields);
    replaced->put(i, std::move(fields));
    if (i == 0) of_first.put(0, std::move(own));
  };
  stages.each("preparing fields", 1, context_->execution, prepare);
  stages.each("preparing fields", count - 1, context_->execution,
              [&](std::size_t i) { prepare(i + 1); });
  return {stages, count, [view_of_clean, replaced](std::size_t i) {
            const auto both = std::make_shared<std::pair<Held<MemberView>, Held<Replaced>>>(
                view_of_clean(i), replaced->get(i));
            return leaning_on(both, with_replaced(*both->first, *both->second));
          }};
}

}  // namespace detail

void validate(std::span<const MemberView> members, const AnalysisOptions& options) {
  const detail::StandardArithmetic standard;
  detail::Stages stages;
  const detail::Members given = detail::members_among(members, stages);
  const detail::CleanEnsemble checked(given, stages, options);
}

}  // namespace ammenkf
