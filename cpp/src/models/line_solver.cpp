#include "models/line_solver.hpp"

#include <algorithm>
#include <cmath>

#include "mesh/kind.hpp"
#include "mesh/line/nodes.hpp"
#include "mesh/member.hpp"
#include "models/flow.hpp"
#include "support/check.hpp"
#include "support/parallel.hpp"

namespace ammenkf::detail {
namespace {

/// Returns the index of the scalar "u" among the member's fields.
std::size_t velocity_field_of(const MemberView& member, std::size_t member_index) {
  const FieldView& velocity = field_of(member, "u", concat("member ", member_index));
  require(velocity.components == 1, "member ", member_index, ": field 'u' must be a scalar, got ",
          velocity.components, " components");
  return static_cast<std::size_t>(&velocity - member.fields.data());
}

/// Checks a member, and returns it remeshed to the model's limits.
Member on_valid_mesh(const LineModel& model, const MemberView& member, std::size_t member_index) {
  check_arrays(member, concat("member ", member_index));
  require(kind_of(member).traits.sorts_nodes, "member ", member_index,
          " must be 1-D for this model, and have no cells");
  return remesh_line(member, model.flow.domain, model.limits, model.interpolation).member;
}

/// Returns the decay rate of the shortest wave on the finest mesh. The three-point stencil gives
/// that wave k^2 = 4 / min_spacing^2.
double stiffest_rate(const LineModel& model) {
  return -linear_terms_of(model.flow).growth_rate(4.0 / std::pow(model.limits.min_spacing, 2));
}

}  // namespace

double max_time_step(const LineModel& model) {
  // A Chebyshev step needs stages in proportion to sqrt(step * rate), so longer steps are cheaper.
  // This cap keeps a step to a few dozen stages, past which its rounding errors grow.
  constexpr double kMaxStepTimesRate = 300.0;
  const double cap = kMaxStepTimesRate / stiffest_rate(model);
  return std::min(model.time_step.value_or(cap), cap);
}

LineSolver::LineSolver(const LineModel& model, const MemberView& member, std::size_t member_index,
                       double time_step)
    : model_(model),
      domain_(model.flow.domain),
      member_index_(member_index),
      remesher_(domain_, model.limits),
      member_(on_valid_mesh(model, member, member_index)),
      velocity_field_(velocity_field_of(member, member_index)),
      step_settings_{.time_step = time_step,
                     .second = linear_terms_of(model.flow).second,
                     .fourth = linear_terms_of(model.flow).fourth,
                     .min_gap = remesher_.min_gap(),
                     .max_gap = remesher_.max_gap(),
                     .until = 0,
                     .may_remesh = false} {
  load_ring();
}

void LineSolver::load_ring() {
  using kernels::kPadding;
  const std::vector<double>& nodes = member_.nodes;
  const std::size_t count = nodes.size();
  if (ring_.capacity <= count + kernels::kRingHalo) {
    // Leave room for twice the nodes, so that the storage seldom grows.
    ring_.capacity = (2 * count + kernels::kRingHalo) / kPadding * kPadding + 2 * kPadding;
    storage_.assign(kPadding + (2 + kernels::kChebyshevArrays) * ring_.capacity, 1.0);
    ring_.gaps = storage_.data() + kPadding;
    ring_.values = ring_.gaps + ring_.capacity;
  }
  for (std::size_t i = 0; i + 1 < count; ++i) ring_.gaps[i] = nodes[i + 1] - nodes[i];
  ring_.gaps[count - 1] = nodes.front() + domain_.length() - nodes.back();
  std::ranges::copy(member_.fields[velocity_field_].values, ring_.values);
  ring_.nodes = count;
  ring_.anchor = 0;
  ring_.position = wrap(nodes.front(), domain_);
}

const Member& LineSolver::state() {
  std::vector<double>& values = member_.fields[velocity_field_].values;
  values.resize(ring_.nodes);
  member_.nodes.resize(ring_.nodes);
  double position = ring_.position;
  double sum_of_values = 0.0;
  for (std::size_t i = 0, slot = ring_.anchor; i < ring_.nodes; ++i) {
    member_.nodes[i] = position;
    values[i] = ring_.values[slot];
    position += ring_.gaps[slot];
    sum_of_values += values[i];
    slot = slot + 1 < ring_.nodes ? slot + 1 : 0;
  }
  // The sums are finite only if every gap and every value is.
  if (!std::isfinite(position + sum_of_values)) throw BlowUp(member_index_);
  return member_;
}

void LineSolver::remesh_ring(double time, const RemeshObserver& observer) {
  state();
  const bool nodes_crossed = !std::ranges::is_sorted(member_.nodes) ||
                             member_.nodes.back() >= member_.nodes.front() + domain_.length();
  if (nodes_crossed) member_ = sorted(member_, domain_).member;
  const std::vector<NewNode>& plan = remesher_.plan(member_.nodes);
  if (observer) observer(time, member_.nodes, plan);
  remesher_.apply(member_, model_.interpolation);
  load_ring();
}

void LineSolver::chebyshev_step(const RemeshObserver& observer) {
  // Substeps shrink as the nodes speed up. A solution that needs this many has blown up, and any
  // large number would serve.
  constexpr double kMaxSubsteps = 1e5;
  const double end_time = static_cast<double>(++ring_.steps) * step_settings_.time_step;
  const auto is_within_limits = [&](double gap) {
    return gap >= step_settings_.min_gap && gap <= step_settings_.max_gap;
  };
  for (double remaining = step_settings_.time_step; remaining > 0.0;) {
    const double substep =
        kernels::active().chebyshev(ring_, {remaining, step_settings_.second, step_settings_.fourth,
                                            model_.stencil, ring_.values + ring_.capacity});
    if (substep < remaining && !(substep * kMaxSubsteps > step_settings_.time_step))
      throw BlowUp(member_index_);
    remaining -= substep;
    if (!std::all_of(ring_.gaps, ring_.gaps + ring_.nodes, is_within_limits))
      remesh_ring(end_time - remaining, observer);
  }
}

void LineSolver::run(std::size_t steps, const RemeshObserver& observer) {
  step_settings_.until = ring_.steps + steps;
  if (model_.integrator == Integrator::chebyshev) {
    while (ring_.steps < step_settings_.until) chebyshev_step(observer);
    return;
  }
  // The kernel can insert and delete nodes itself, which is faster, but it carries only u, it
  // interpolates linearly, and it tells no observer.
  step_settings_.may_remesh = member_.fields.size() == 1 && member_.labels.empty() && !observer &&
                              model_.interpolation == Interpolation::linear;
  while (!kernels::active().euler(ring_, step_settings_))
    remesh_ring(static_cast<double>(ring_.steps) * step_settings_.time_step, observer);
}

void validate(const LineModel& model) {
  validate(model.flow);
  // Constructing a remesher checks the limits against the domain.
  const LineRemesher remesher(model.flow.domain, model.limits);
  if (model.time_step) require_positive("time_step", *model.time_step);
  require(model.stencil >= 3 && model.stencil <= 13 && model.stencil % 2 == 1,
          "stencil must be odd, from 3 to 13, got ", model.stencil);
  const double min_spacing = model.limits.min_spacing;
  const double rate = stiffest_rate(model);
  require(rate > 0.0, "min_spacing=", min_spacing,
          " is too coarse for viscosity=", model.flow.viscosity, ": no wave on the mesh is damped");
  if (model.integrator == Integrator::chebyshev) return;

  require(model.stencil == 3, "stencil=", model.stencil, " needs the chebyshev integrator");
  if (!model.time_step) refuse("the euler integrator needs a time_step");
  // Euler steps are stable if time_step <= 2 / rate. The message rounds that limit down to four
  // digits, so that the step that it suggests is accepted.
  const double last_digit = std::pow(10.0, std::floor(std::log10(2.0 / rate)) - 3.0);
  require(*model.time_step * rate <= 2.0 * (1.0 + 1e-9), "time_step=", *model.time_step,
          " is unstable with viscosity=", model.flow.viscosity, " and min_spacing=", min_spacing,
          "; the longest stable step is ",
          std::floor(2.0 / rate / last_digit * (1.0 + 1e-12)) * last_digit);
}

std::vector<Member> advance(const LineModel& model, std::span<const MemberView> members,
                            double duration, const Execution& execution) {
  validate(model);
  const TimeSteps steps(duration, max_time_step(model));
  const auto max_nodes =
      static_cast<std::size_t>(model.flow.domain.length() / model.limits.min_spacing) + 1;
  // Euler steps are cheap, so they run in batches. A batch's size trades the delay of a
  // cancellation against the cost of polling, and changes no result.
  constexpr std::size_t kNodeStepsBetweenPolls = 2'000'000;
  const std::size_t steps_between_polls =
      model.integrator == Integrator::euler ? kNodeStepsBetweenPolls / max_nodes + 1 : 1;
  std::vector<Member> advanced(members.size());
  parallel_for(members.size(), execution, [&](std::size_t i) {
    LineSolver solver(model, members[i], i, steps.length);
    for (std::size_t steps_done = 0; steps_done < steps.count; steps_done += steps_between_polls) {
      if (steps_done > 0) poll();
      solver.run(std::min(steps_between_polls, steps.count - steps_done));
    }
    // Remeshing wraps the nodes into the domain, and mends any gap that rounding put past a limit.
    advanced[i] =
        remesh_line(solver.state(), model.flow.domain, model.limits, model.interpolation).member;
  });
  return advanced;
}

}  // namespace ammenkf::detail
