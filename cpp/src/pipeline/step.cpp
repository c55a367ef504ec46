#include "pipeline/step.hpp"

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>

#include "state/checks.hpp"
#include "support/random.hpp"

namespace ammenkf::detail {
namespace {

constexpr std::string_view kResultsOfAStep = "members between two steps";

/// The field that Aligned names, or else those that are observed.
std::vector<std::string> fields_to_align(Stages& stages, const Problem& problem,
                                         const Aligned& scheme) {
  if (!scheme.field.empty()) return {scheme.field};
  return stages.single("looking at members", problem.options.execution, [&] {
    std::vector<std::string> observed;
    for (const On on : kNodesAndCells) {
      for (const FieldView& field : fields_on(on, problem.members[0])) {
        if (std::ranges::count(problem.observations.field, field.name) > 0)
          observed.push_back(field.name);
      }
    }
    return observed;
  });
}

/// Gives the position the inflation and the relaxation that a field has by name, unless it has its
/// own.
AnalysisOptions with_position_treated_as(const std::string& field, AnalysisOptions options) {
  for (auto* by_name : {&options.inflations, &options.relaxations}) {
    if (const auto found = by_name->find(field); found != by_name->end())
      by_name->try_emplace(std::string(kPosition), found->second);
  }
  return options;
}

/// The observations that the first step used. Their predictions are dropped, to be made anew.
Observations for_later_steps(Observations observations, std::span<const std::size_t> used) {
  std::vector<double> values(observations.size(), std::nan(""));
  for (const std::size_t j : used) values[j] = observations.values[j];
  observations.values = std::move(values);
  observations.predicted.clear();
  return observations;
}

/// Inflation and quality control act in the first step alone.
AnalysisOptions for_later_steps(AnalysisOptions options) {
  options.inflation = 1.0;
  options.inflations.clear();
  options.adaptive_inflation.reset();
  options.gross_error.reset();
  return options;
}

}  // namespace

Members borrow_members(const Stages& stages, std::span<const MemberView> members) {
  return stages.load_on_demand<MemberView>(members.size(),
                                           [members](std::size_t i) { return borrow(members[i]); });
}

Step first_step(Stages& stages, const Problem& problem) {
  require_ensemble(problem.members.size());
  Alignment alignment;
  if (const auto* aligned = std::get_if<Aligned>(&problem.options.scheme))
    alignment.fields = fields_to_align(stages, problem, *aligned);
  return {.members = problem.members,
          .observations = borrow(problem.observations),
          // The moves that Aligned finds are those of a field's fronts.
          .options = alignment.fields.empty()
                         ? problem.options
                         : with_position_treated_as(alignment.fields.front(), problem.options),
          .schedule = plan_tempering(problem.observations, problem.options),
          .alignment = alignment,
          .results = {stages, kResultsOfAStep, problem.members.size()}};
}

Step next_step(Stages& stages, const Problem& problem, Step step, const StepOutcome& outcome) {
  if (step.index == 0) {
    step.observations = share(for_later_steps(problem.observations, outcome.used));
    step.options = for_later_steps(std::move(step.options));
  }
  ++step.index;
  step.options.seed = Random(problem.options.seed, Purpose::iteration, 0, step.index).bits();
  step.schedule = outcome.schedule;

  const std::size_t count = problem.members.size();
  const auto store = std::exchange(step.results, {stages, kResultsOfAStep, count});
  const auto previous =
      stages.load_on_demand<UpdatedMember>(count, [store](std::size_t i) { return store.get(i); });
  step.previous = previous;
  step.members = stages.load_on_demand<MemberView>(count, [previous](std::size_t i) {
    const Shared<UpdatedMember> updated = previous.hold(i);
    return keep_alive(updated, MemberView(updated->member));
  });
  step.alignment.labels =
      stages.load_on_demand<std::vector<double>>(count, [previous](std::size_t i) {
        const Shared<UpdatedMember> updated = previous.hold(i);
        return Shared<std::vector<double>>(updated, &updated->aligned_labels);
      });
  return step;
}

}  // namespace ammenkf::detail
