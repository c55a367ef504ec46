#include "pipeline/constrain.hpp"

#include "constraints/bounds.hpp"
#include "constraints/in_place.hpp"
#include "constraints/jitter.hpp"
#include "mesh/member.hpp"

namespace ammenkf::detail {
namespace {

IntegralReport conserve(const MemberView& forecast, const Constraints& constraints,
                        UpdatedMember& updated) {
  const AnalysisOptions& options = constraints.problem.options;
  if (constraints.integrated_fields.empty() && options.conserve.empty()) return {};
  const Shared<Quadrature> quadrature = same_mesh(forecast, constraints.problem.members[0])
                                            ? borrow(*constraints.first_quadrature)
                                            : share(quadrature_of(forecast, constraints.space));
  return conserve_integrals(forecast, *quadrature, constraints.integrated_fields, constraints.space,
                            options, updated);
}

}  // namespace

Constraints constraints_of(const Problem& problem, const Step& step,
                           const CheckedEnsemble& ensemble, const Outcome& outcome) {
  std::vector<std::string> fields;
  for (const auto& entry : outcome.summary.fields) {
    if (find_field(ensemble.metadata.front(), entry.first) != nullptr)
      fields.push_back(entry.first);
  }
  const Space& space = ensemble.space();
  return {.problem = problem,
          .step = step,
          .space = space,
          .was_updated = !outcome.used.empty(),
          .is_last = outcome.is_last,
          .integrated_fields = std::move(fields),
          .first_quadrature = Lazy<Quadrature>(
              [&problem, &space] { return share(quadrature_of(problem.members[0], space)); })};
}

void constrain(std::size_t index, const Constraints& constraints, UpdatedMember& updated,
               MemberReport& report) {
  const AnalysisOptions& options = constraints.step.options;
  // If no step has used an observation, the member goes back as it came.
  if (!constraints.was_updated && constraints.step.index == 0) return;
  if (constraints.was_updated)
    report.values_clipped += clip_to_bounds(updated.member, updated.off_mesh, options);
  if (!constraints.is_last) return;

  if (constraints.was_updated && options.jitter > 0.0 && !options.smoothing) {
    if (options.keep_unjittered) updated.unjittered = updated.member;
    add_jitter(updated.member, index, updated.off_mesh, constraints.space, options);
    report.values_clipped += clip_to_bounds(updated.member, updated.off_mesh, options);
  }
  const MemberView& forecast = constraints.problem.members[index];
  if (const auto* aligned = std::get_if<Aligned>(&options.scheme))
    report.mean_square_move =
        keep_in_place(forecast, *aligned, constraints.space, options, updated);
  report.integrals = conserve(forecast, constraints, updated);
}

}  // namespace ammenkf::detail
