// The analysis. Member i is updated at its own nodes and cells x by
//
//     u_i(x) += Σ_j w_ji(x) (u_j(x) − mean(x)).
//
// The weights w come from the members' predictions alone, as in the LETKF. What is new is that
// every member has its own mesh, so u_j(x) must be found on member j's mesh, and nodes may move.
//
// Where the arithmetic is:
//
//   u_j(x)  transfer/pointwise_tiles.cpp evaluates every member at the points of a tile.
//   w       filters/solve.hpp has the equations. With localization, w(x) is found tile by tile.
//           filters/local_update.cpp finds it exactly, and filters/local_weights.cpp interpolates
//           it from a lattice if the ensemble is large.
//   +=      `apply_update_to_fields` in state/layout.cpp adds the increments to a member.
//
// `stages.each` is a parallel loop, and `stages.once` is a plain call. They are written this way so
// that the same program can also run on disk, one task at a time: see out_of_core/stages.hpp.

#include "pipeline/analyze.hpp"

#include <utility>

#include "pipeline/apply.hpp"
#include "pipeline/assemble_member.hpp"
#include "pipeline/constrain.hpp"
#include "pipeline/match.hpp"
#include "pipeline/parameters.hpp"
#include "pipeline/predict.hpp"
#include "pipeline/summarize.hpp"
#include "pipeline/validate.hpp"
#include "pipeline/weigh.hpp"
#include "support/floating_point.hpp"
#include "support/stopwatch.hpp"

namespace ammenkf {
namespace detail {
namespace {

/// Assimilates the observations, or in a tempered analysis one fraction of their weight.
StepOutcome take_step(Stages& stages, const Problem& problem, const Step& step) {
  // Validate the members, and match them: the scheme decides what "the same x" is in each.
  const CheckedEnsemble ensemble = validate_ensemble(stages, step.members, step.options);
  const MatchedState state = match_members(stages, ensemble.prepared, step.options, step.alignment);

  // Predict the observations, screen them and set up the filter, and find the increments by tiles.
  StepOutcome outcome = stages.once("the update", [&] {
    Predictions predictions = predict_observations(stages, step, ensemble, state);
    const TemperedFraction tempering =
        next_fraction(step.schedule, *step.observations, predictions.values);
    const PreparedFilter filter =
        screen_and_weigh(*predictions.observations, predictions.values, ensemble.size(),
                         ensemble.space(), step.options, tempering.fraction);
    const Applied applied = apply_weights(stages, ensemble, state, filter, step.options.execution);
    UpdatedParameters parameters = update_parameters(ensemble.metadata, filter, step.options);
    StepOutcome result = step_outcome(step, ensemble, state, std::move(predictions), filter,
                                      applied, std::move(parameters));
    result.schedule = tempering.rest;
    // If the first step can use no observation, no later step could either.
    result.is_last = tempering.rest.remaining == 0.0 || (step.index == 0 && filter.used.empty());
    return result;
  });

  // Give each member its increments and move its nodes, and enforce the constraints.
  Stopwatch assembling;
  const Constraints constraints = constraints_of(problem, step, ensemble, outcome);
  const std::vector<MemberReport> reports =
      stages.each("assembling members", ensemble.size(), ensemble.execution(), [&](std::size_t i) {
        auto [member, report] = add_increments_and_move_nodes(i, step, ensemble, state, outcome);
        constrain(i, constraints, member, report);
        if (outcome.is_last) {
          problem.deliver(i, std::move(member));
        } else {
          step.results.put(i, std::move(member));
        }
        return report;
      });

  summarize_members(reports, constraints, assembling.lap(), outcome.summary);
  return outcome;
}

}  // namespace

// Most analyses are one step. With the option `iterations` the analysis is tempered: it takes
// several steps, and observes the members anew in each.
Analysis run_analysis(Stages& stages, const Problem& problem) {
  const StandardArithmetic standard;
  Stopwatch total;
  Step step = first_step(stages, problem);
  const auto take_this_step = [&] { return take_step(stages, problem, step); };
  StepOutcome outcome = stages.once("a step", take_this_step);
  while (!outcome.is_last) {
    const BlobStore<UpdatedMember> inputs = step.results;
    step = next_step(stages, problem, std::move(step), outcome);
    append_step(stages.once("a step", take_this_step), outcome);
    inputs.clear();
  }
  outcome.summary.seconds.total = total.lap();
  return {.summary = std::move(outcome.summary),
          .adaptive_inflation = std::move(outcome.adaptive_inflation),
          .predicted = std::move(outcome.predicted.value),
          .used = std::move(outcome.used)};
}

}  // namespace detail

Analysis analyze(std::span<const MemberView> members, const Observations& observations,
                 const AnalysisOptions& options) {
  using namespace detail;
  Stages in_memory;
  std::vector<UpdatedMember> results(members.size());
  const auto keep = [&](std::size_t i, UpdatedMember member) { results[i] = std::move(member); };
  Analysis analysis =
      run_analysis(in_memory, {borrow_members(in_memory, members), observations, options, keep});
  for (UpdatedMember& result : results) {
    analysis.members.push_back(std::move(result.member));
    analysis.sources.push_back(std::move(result.sources));
    if (result.unjittered) analysis.unjittered.push_back(std::move(*result.unjittered));
  }
  return analysis;
}

}  // namespace ammenkf
