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

std::size_t velocity_of(const MemberView& member, std::size_t index) {
  const FieldView& velocity = field_of(member, "u", concat("member ", index));
  require(velocity.components == 1, "member ", index, ": field 'u' must be a scalar, got ",
          velocity.components, " components");
  return static_cast<std::size_t>(&velocity - member.fields.data());
}

Member on_valid_mesh(const LineModel& model, const MemberView& member, std::size_t index) {
  check_arrays(member, concat("member ", index));
  require(kind_of(member).traits.sorts_nodes, "member ", index,
          " must be 1-D for this model, and have no cells");
  return remesh_line(member, model.flow.domain, model.limits, model.interpolation).member;
}

/// How fast the zigzag wave decays on the finest mesh, under the three-point stencil.
double stiffest_rate(const LineModel& model) {
  return -diffusion_of(model.flow).growth(4.0 / std::pow(model.limits.min_spacing, 2));
}

}  // namespace

double longest_step(const LineModel& model) {
  // This keeps Chebyshev to a few dozen stages, past which its rounding errors grow.
  const double many_stages = 300.0 / stiffest_rate(model);
  return std::min(model.time_step.value_or(many_stages), many_stages);
}

LineSolver::LineSolver(const LineModel& model, const MemberView& member, std::size_t index,
                       double time_step)
    : model_(model),
      domain_(model.flow.domain),
      index_(index),
      remesher_(domain_, model.limits),
      member_(on_valid_mesh(model, member, index)),
      velocity_(velocity_of(member, index)),
      steps_{.time_step = time_step,
             .second = diffusion_of(model.flow).second,
             .fourth = diffusion_of(model.flow).fourth,
             .min_gap = remesher_.min_gap(),
             .max_gap = remesher_.max_gap(),
             .until = 0,
             .may_mend = false} {
  load();
}

void LineSolver::load() {
  using kernels::kPadding;
  const std::vector<double>& nodes = member_.nodes;
  const std::size_t count = nodes.size();
  if (ring_.capacity <= count + kernels::kRingHalo) {
    ring_.capacity = (2 * count + kernels::kRingHalo) / kPadding * kPadding + 2 * kPadding;
    storage_.assign(kPadding + (2 + kernels::kChebyshevArrays) * ring_.capacity, 1.0);
    ring_.gaps = storage_.data() + kPadding;
    ring_.values = ring_.gaps + ring_.capacity;
  }
  for (std::size_t i = 0; i + 1 < count; ++i) ring_.gaps[i] = nodes[i + 1] - nodes[i];
  ring_.gaps[count - 1] = nodes.front() + domain_.length() - nodes.back();
  std::ranges::copy(member_.fields[velocity_].values, ring_.values);
  ring_.nodes = count;
  ring_.anchor = 0;
  ring_.position = wrap(nodes.front(), domain_);
}

const Member& LineSolver::state() {
  std::vector<double>& values = member_.fields[velocity_].values;
  values.resize(ring_.nodes);
  member_.nodes.resize(ring_.nodes);
  double position = ring_.position;
  double total = 0.0;
  for (std::size_t i = 0, slot = ring_.anchor; i < ring_.nodes; ++i) {
    member_.nodes[i] = position;
    values[i] = ring_.values[slot];
    position += ring_.gaps[slot];
    total += values[i];
    slot = slot + 1 < ring_.nodes ? slot + 1 : 0;
  }
  if (!std::isfinite(position + total)) throw BlowUp(index_);
  return member_;
}

void LineSolver::repair(double time, const Observer& observer) {
  state();
  const bool crossed = !std::ranges::is_sorted(member_.nodes) ||
                       member_.nodes.back() >= member_.nodes.front() + domain_.length();
  if (crossed) member_ = sorted(member_, domain_).member;
  const std::vector<NewNode>& plan = remesher_.plan(member_.nodes);
  if (observer) observer(time, member_.nodes, plan);
  remesher_.apply(member_, model_.interpolation);
  load();
}

void LineSolver::chebyshev_step(const Observer& observer) {
  constexpr double kMostParts = 1e5;
  const double end = static_cast<double>(++ring_.steps) * steps_.time_step;
  const auto fits = [&](double gap) { return gap >= steps_.min_gap && gap <= steps_.max_gap; };
  for (double left = steps_.time_step; left > 0.0;) {
    const double taken = kernels::active().chebyshev(
        ring_, {left, steps_.second, steps_.fourth, model_.stencil, ring_.values + ring_.capacity});
    if (taken < left && !(taken * kMostParts > steps_.time_step)) throw BlowUp(index_);
    left -= taken;
    if (!std::all_of(ring_.gaps, ring_.gaps + ring_.nodes, fits)) repair(end - left, observer);
  }
}

void LineSolver::run(std::size_t steps, const Observer& observer) {
  steps_.until = ring_.steps + steps;
  if (model_.integrator == Integrator::chebyshev) {
    while (ring_.steps < steps_.until) chebyshev_step(observer);
    return;
  }
  steps_.may_mend = member_.fields.size() == 1 && member_.labels.empty() && !observer &&
                    model_.interpolation == Interpolation::linear;
  while (!kernels::active().euler(ring_, steps_))
    repair(static_cast<double>(ring_.steps) * steps_.time_step, observer);
}

void validate(const LineModel& model) {
  check(model.flow);
  const LineRemesher remesher(model.flow.domain, model.limits);
  if (model.time_step) require_positive("time_step", *model.time_step);
  require(model.stencil >= 3 && model.stencil <= 13 && model.stencil % 2 == 1,
          "stencil must be odd, from 3 to 13, got ", model.stencil);
  const double finest = model.limits.min_spacing;
  const double rate = stiffest_rate(model);
  require(rate > 0.0, "min_spacing=", finest, " is too coarse for viscosity=", model.flow.viscosity,
          ": no wave on the mesh is damped");
  if (model.integrator == Integrator::chebyshev) return;

  require(model.stencil == 3, "stencil=", model.stencil, " needs the chebyshev integrator");
  if (!model.time_step) refuse("the euler integrator needs a time_step");
  // Euler damps a wave up to a step of 2 / rate. That is quoted rounded down, so as to be accepted.
  const double unit = std::pow(10.0, std::floor(std::log10(2.0 / rate)) - 3.0);
  require(*model.time_step * rate <= 2.0 * (1.0 + 1e-9), "time_step=", *model.time_step,
          " is unstable with viscosity=", model.flow.viscosity, " and min_spacing=", finest,
          "; the longest stable step is ", std::floor(2.0 / rate / unit * (1.0 + 1e-12)) * unit);
}

std::vector<Member> advance(const LineModel& model, std::span<const MemberView> members,
                            double duration, const Execution& execution) {
  validate(model);
  const Steps steps(duration, longest_step(model));
  const auto most_nodes =
      static_cast<std::size_t>(model.flow.domain.length() / model.limits.min_spacing) + 1;
  const std::size_t between_polls =
      model.integrator == Integrator::euler ? 2'000'000 / most_nodes + 1 : 1;
  std::vector<Member> advanced(members.size());
  parallel_for(members.size(), execution, [&](std::size_t i) {
    LineSolver solver(model, members[i], i, steps.length);
    for (std::size_t done = 0; done < steps.count; done += between_polls) {
      if (done > 0) poll();
      solver.run(std::min(between_polls, steps.count - done));
    }
    // Adding up the gaps can round one over its limit, which remeshing repairs as it wraps.
    advanced[i] =
        remesh_line(solver.state(), model.flow.domain, model.limits, model.interpolation).member;
  });
  return advanced;
}

}  // namespace ammenkf::detail
