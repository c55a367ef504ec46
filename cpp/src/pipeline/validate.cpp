#include "pipeline/validate.hpp"

#include <algorithm>
#include <memory>
#include <utility>

#include "filters/checks.hpp"
#include "mesh/cell_type.hpp"
#include "mesh/member.hpp"
#include "pipeline/step.hpp"
#include "pipeline/survey.hpp"
#include "schemes/checks.hpp"
#include "state/anamorphosis.hpp"
#include "state/checks.hpp"
#include "state/labeling.hpp"
#include "state/options.hpp"
#include "support/check.hpp"
#include "support/floating_point.hpp"
#include "support/stopwatch.hpp"

namespace ammenkf {
namespace detail {
namespace {

std::string member_name(std::size_t index) { return concat("member ", index); }

/// How nodes are paired between members. Only Lagrangian has a choice, unless the members are
/// curves.
Pairing choose_pairing(Stages& stages, const Members& members,
                       std::span<const MemberMetadata> metadata, const Scheme& scheme,
                       const Execution& execution) {
  const bool is_lagrangian = std::holds_alternative<Lagrangian>(scheme);
  for (std::size_t i = 0; is_lagrangian && i < metadata.size(); ++i) {
    require(metadata[i].has_labels == metadata[0].has_labels, "members 0 and ", i,
            " must both have labels, or neither");
  }
  if (is_lagrangian && metadata[0].has_labels) return Pairing::label;
  if (kind_of(metadata[0]).traits.paired_by_arclength) return Pairing::curve;
  if (!is_lagrangian) return Pairing::none;
  const Mask correspond =
      stages.each("pairing nodes", members.size(), execution, [&](std::size_t i) -> std::uint8_t {
        check_arrays(members[i], member_name(i));
        return nodes_correspond(members[i], members[0]) ? 1 : 0;
      });
  return std::ranges::min(correspond) == 1 ? Pairing::index : Pairing::position;
}

/// A clean member, together with the arrays that it refers to.
struct OwnedCleanMember {
  Shared<MemberView> as_given;
  std::vector<double> labels;  ///< if the pairing needs labels that the member does not have
  std::unique_ptr<CleanMember> clean;
};

std::shared_ptr<OwnedCleanMember> clean_member(const Members& members, std::size_t index,
                                               Pairing pairing, const Space& space,
                                               MemberChecks checks) {
  auto owned = std::make_shared<OwnedCleanMember>();
  owned->as_given = members.hold(index);
  MemberView view = *owned->as_given;
  // Labels come before sorting, which would lose the order of the nodes around a periodic domain.
  if (pairing == Pairing::index || pairing == Pairing::position) {
    const Shared<MemberView> first = pairing == Pairing::index ? members.hold(0) : nullptr;
    view.labels = owned->labels = initial_labels(view, first.get(), space);
  }
  owned->clean = std::make_unique<CleanMember>(view, space, member_name(index), checks);
  return owned;
}

struct CleanMembers {
  LazyArray<CleanMember> members;
  MemberMetadata first;  ///< of the first clean member
  bool any_masked = false;
};

/// Checks each member's arrays and mesh, and cleans the member.
CleanMembers check_and_clean(Stages& stages, const Members& members, Pairing pairing,
                             const Space& space, const Execution& execution) {
  struct Findings {
    MemberMetadata metadata;
    bool has_masks = false;
  };
  const auto checked =
      std::make_shared<std::vector<std::shared_ptr<OwnedCleanMember>>>(members.size());
  const auto check = [&](std::size_t i) {
    const bool has_new_mesh = i == 0 || !same_mesh(members[i], members[0]);
    (*checked)[i] = clean_member(members, i, pairing, space, {.mesh = has_new_mesh});
    const MemberView& clean = (*checked)[i]->clean->view();
    return Findings{metadata_of(clean), has_masks(clean)};
  };
  const std::vector<Findings> findings =
      stages.each("checking members", members.size(), execution, check);

  // Triangles have a faster kind of their own, but only if all members can use it.
  const bool as_any_cells = std::ranges::any_of(findings, [](const Findings& member) {
    return member.metadata.cell_type != CellType::triangle;
  });
  CleanMembers result{.first = findings.front().metadata,
                      .any_masked = std::ranges::any_of(findings, &Findings::has_masks)};
  if (as_any_cells && result.first.cell_type == CellType::triangle)
    result.first.cell_type = CellType::polygon;
  result.members = stages.load_on_demand<CleanMember>(members.size(), [=](std::size_t i) {
    // On disk, another process did the check, so the member is cleaned again without one.
    std::shared_ptr<OwnedCleanMember> owned = std::move((*checked)[i]);
    if (!owned) owned = clean_member(members, i, pairing, space, {.arrays = false, .mesh = false});
    if (as_any_cells) owned->clean->treat_as_general_cells();
    return Shared<CleanMember>(owned, owned->clean.get());
  });
  return result;
}

void check_against_options(std::span<const MemberMetadata> metadata, const CleanMembers& clean,
                           Pairing pairing, const Space& space, const AnalysisOptions& options) {
  const MeshKind& kind = kind_of(clean.first);
  // A curve whose cells were left out would be taken for particles.
  const bool may_be_a_curve = clean.first.cell_type == CellType::vertex;
  require(
      !clean.first.fields.empty() || !clean.first.parameters.empty() || pairing != Pairing::none,
      "member 0 has no fields",
      may_be_a_curve ? "; if its nodes are the markers of a curve, it needs cells" : "");
  kind.geometry.check_interpolation(options.interpolation);
  check_scheme(options.scheme, kind, name_of(metadata.front().cell_type));
  check_compatible(space, options);
  const auto* hra = std::get_if<HRA>(&options.scheme);
  require(hra == nullptr || !hra->remesh || !clean.any_masked,
          "HRA cannot remesh members that have masked values; give it remesh=False");
  check_parameters(metadata, options);
  check_named_options(metadata.front(), clean.first, options);
}

/// Fills the masks and applies the anamorphosis. Returns the new values of the fields that changed.
BlobStore<FieldValues> prepare_fields(Stages& stages, const LazyArray<CleanMember>& clean,
                                      const EnsembleSettings& settings,
                                      const AnalysisOptions& options) {
  const Members members = stages.load_on_demand<MemberView>(clean.size(), [&](std::size_t i) {
    const Shared<CleanMember> member = clean.hold(i);
    return Shared<MemberView>(member, &member->view());
  });
  const BlobStore<FieldValues> prepared(stages, "prepared fields", members.size());
  const BlobStore<Donors> donors_of_first(stages, "donors of masked values", 1);
  const auto prepare = [&](std::size_t i) {
    const bool shares_mesh = i > 0 && same_mesh(members[i], members[0]);
    Donors found;
    FieldValues values =
        fill_masks(members, i, settings.space,
                   *(shares_mesh ? donors_of_first.get(0) : share(Donors())), found);
    apply_anamorphosis(members[i], i, options, values);
    prepared.put(i, std::move(values));
    if (i == 0) donors_of_first.put(0, std::move(found));
  };
  // The first member goes ahead, so that others with its mesh and mask can use its search.
  stages.each("preparing fields", 1, settings.execution, prepare);
  stages.each("preparing fields", members.size() - 1, settings.execution,
              [&](std::size_t i) { prepare(i + 1); });
  return prepared;
}

LazyArray<MemberState> prepare_members(Stages& stages, const CleanMembers& clean,
                                       const EnsembleSettings& settings,
                                       const AnalysisOptions& options) {
  std::optional<BlobStore<FieldValues>> prepared;
  if (clean.any_masked || !options.transforms.empty())
    prepared = prepare_fields(stages, clean.members, settings, options);
  return stages.load_on_demand<MemberState>(
      clean.members.size(), [members = clean.members, prepared](std::size_t i) {
        const Shared<CleanMember> member = members.hold(i);
        if (!prepared) return keep_alive(member, MemberState{member->view()});
        const Shared<FieldValues> values = prepared->get(i);
        return keep_alive(share(std::pair(member, values)),
                          MemberState{with_values(member->view(), *values)});
      });
}

}  // namespace

CheckedEnsemble validate_ensemble(Stages& stages, const Members& members,
                                  const AnalysisOptions& options) {
  Stopwatch watch;
  check_options(options);
  require_ensemble(members.size());
  std::vector<MemberMetadata> metadata =
      stages.each("looking at members", members.size(), on_one_thread(options.execution),
                  [&](std::size_t i) { return metadata_of(members[i], member_name(i)); });
  check_same_kind(metadata);
  const MemberMetadata& first = metadata.front();
  if (!stages.in_memory()) require_separable_members(options.scheme, kind_of(first));

  const std::size_t coordinates = members.size() * first.count.nodes * first.dimension;
  const EnsembleSettings settings{.space = Space(first.dimension, domain_of(options)),
                                  .fields = options.fields,
                                  .interpolation = options.interpolation,
                                  .execution = with_threads_for(coordinates, options.execution)};
  const Pairing pairing =
      choose_pairing(stages, members, metadata, options.scheme, settings.execution);
  const CleanMembers clean =
      check_and_clean(stages, members, pairing, settings.space, settings.execution);
  check_same_fields(metadata);
  check_against_options(metadata, clean, pairing, settings.space, options);

  Shared<Ensemble> prepared =
      survey_meshes(stages, settings, prepare_members(stages, clean, settings, options));
  return {std::move(metadata), pairing, clean.members, std::move(prepared), watch.lap()};
}

}  // namespace detail

void validate(std::span<const MemberView> members, const AnalysisOptions& options) {
  const detail::StandardArithmetic standard;
  detail::Stages in_memory;
  detail::validate_ensemble(in_memory, detail::borrow_members(in_memory, members), options);
}

}  // namespace ammenkf
