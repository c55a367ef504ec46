#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "ammenkf/analysis.hpp"
#include "out_of_core/blob_store.hpp"
#include "pipeline/align.hpp"
#include "pipeline/tempering.hpp"
#include "state/member_state.hpp"

/// What goes into a step of an analysis, and what comes out of it.
namespace ammenkf::detail {

/// An analysis as the caller has asked for it.
struct Problem {
  Members members;
  const Observations& observations;
  const AnalysisOptions& options;
  /// Takes a finished member. It is called in that member's last task, so perhaps on any thread.
  std::function<void(std::size_t index, UpdatedMember member)> deliver;
};

/// Views members that are in memory, and that outlive the result.
Members borrow_members(const Stages& stages, std::span<const MemberView> members);

/// The inputs of one step. Those of the first step are the problem's.
struct Step {
  std::size_t index = 0;
  Members members;
  Shared<Observations> observations;
  AnalysisOptions options;
  TemperingSchedule schedule;
  Alignment alignment;
  /// What the step before made of each member, if there was such a step.
  LazyArray<UpdatedMember> previous;
  BlobStore<UpdatedMember> results;  ///< where this step leaves its members, unless it is the last
};

/// All that one or more steps have found, other than the members' arrays.
struct StepOutcome {
  Summary summary;
  std::optional<AdaptiveInflation> adaptive_inflation;
  InMemoryOnly<std::vector<double>> predicted;  ///< (members, observations)
  std::vector<std::size_t> used;                ///< the observations that passed the screening
  std::vector<Parameters> parameters;           ///< each member's updated parameters
  TemperingSchedule schedule;                   ///< for the steps that are still to come
  bool is_last = false;
};

/// Throws if the options ask for steps in which the observations could not be predicted anew.
Step first_step(Stages& stages, const Problem& problem);

/// The step after one that has been taken. `outcome` is that of all steps so far.
Step next_step(Stages& stages, const Problem& problem, Step step, const StepOutcome& outcome);

}  // namespace ammenkf::detail
