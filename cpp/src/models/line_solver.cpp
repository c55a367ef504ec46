#include "models/line_solver.hpp"

#include <algorithm>
#include <cmath>

#include "mesh/line.hpp"
#include "mesh/member.hpp"
#include "mesh/remesh.hpp"
#include "models/flow.hpp"
#include "support/check.hpp"
#include "support/floating_point.hpp"
#include "support/parallel.hpp"

namespace ammenkf {
namespace detail {
namespace {

std::size_t velocity_of(const MemberView& member, std::size_t index) {
  const FieldView& velocity = field_of(member, "u", concat("member ", index));
  require(velocity.components == 1, "member ", index, ": field 'u' must be a scalar, got ",
          velocity.components, " components");
  return static_cast<std::size_t>(&velocity - member.fields.data());
}

Member on_valid_mesh(const LineModel& model, const MemberView& member, std::size_t index) {
  check_arrays(member, concat("member ", index));
  require(member.dimension == 1, "member ", index, " must be 1-D for this model");
  std::size_t added = 0;
  return remesh(member, model.flow.domain, model.limits, added);
}

}  // namespace

LineSolver::LineSolver(const LineModel& model, const MemberView& member, std::size_t index,
                       double time_step)
    : domain_(model.flow.domain),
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
    ring_.capacity = (2 * count + kernels::kRingHalo) / kPadding * kPadding + kPadding;
    storage_.assign(2 * ring_.capacity, 1.0);
    ring_.gaps = storage_.data();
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

void LineSolver::repair(const Observer& observer) {
  state();
  const bool crossed = !std::ranges::is_sorted(member_.nodes) ||
                       member_.nodes.back() >= member_.nodes.front() + domain_.length();
  if (crossed) member_ = sorted(member_, domain_);
  const std::vector<NewNode>& plan = remesher_.plan(member_.nodes);
  if (observer) observer(ring_.steps, member_.nodes, plan);
  remesher_.apply(member_);
  load();
}

void LineSolver::run(std::size_t steps, const Observer& observer) {
  steps_.until = ring_.steps + steps;
  steps_.may_mend = member_.fields.size() == 1 && member_.labels.empty() && !observer;
  while (!kernels::active().euler(ring_, steps_)) repair(observer);
}

}  // namespace detail

void validate(const LineModel& model) {
  detail::check(model.flow);
  const detail::LineRemesher remesher(model.flow.domain, model.limits);
  // The stiffest wave zigzags on the finest mesh. Euler damps it up to a step of 2 / rate.
  const double finest = model.limits.min_spacing;
  const double rate = -detail::diffusion_of(model.flow).growth(4.0 / (finest * finest));
  detail::require(rate > 0.0, "min_spacing=", finest,
                  " is too coarse for viscosity=", model.flow.viscosity,
                  ": no wave on the mesh is damped");
  // Rounded down, so that the step quoted is itself accepted.
  const double unit = std::pow(10.0, std::floor(std::log10(2.0 / rate)) - 3.0);
  detail::require(
      model.flow.time_step * rate <= 2.0 * (1.0 + 1e-9), "time_step=", model.flow.time_step,
      " is unstable with viscosity=", model.flow.viscosity, " and min_spacing=", finest,
      "; the longest stable step is ", std::floor(2.0 / rate / unit * (1.0 + 1e-12)) * unit);
}

std::vector<Member> advance(const LineModel& model, std::span<const MemberView> members,
                            double duration, const Execution& execution) {
  const detail::StandardArithmetic standard;
  validate(model);
  const detail::Steps steps(duration, model.flow.time_step);
  const auto most_nodes =
      static_cast<std::size_t>(model.flow.domain.length() / model.limits.min_spacing) + 1;
  const std::size_t between_polls = 2'000'000 / most_nodes + 1;
  std::vector<Member> advanced(members.size());
  detail::parallel_for(members.size(), execution, [&](std::size_t i, const detail::Poll& poll) {
    detail::LineSolver solver(model, members[i], i, steps.length);
    for (std::size_t done = 0; done < steps.count; done += between_polls) {
      if (done > 0) poll();
      solver.run(std::min(between_polls, steps.count - done));
    }
    // Adding up the gaps can round one over its limit, which remeshing repairs as it wraps.
    std::size_t added = 0;
    advanced[i] = detail::remesh(solver.state(), model.flow.domain, model.limits, added);
  });
  return advanced;
}

}  // namespace ammenkf
