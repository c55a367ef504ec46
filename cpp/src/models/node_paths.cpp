#include "models/node_paths.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "geometry/interval.hpp"
#include "models/flow.hpp"
#include "models/line_solver.hpp"

namespace ammenkf::detail {

NodePaths trace_nodes(const LineModel& model, const MemberView& member, double duration,
                      std::size_t frames, const Execution& execution) {
  validate(model);
  const double frame_length = duration / static_cast<double>(frames + 1);
  // Chebyshev steps can be longer than a frame, so they are shortened to give enough samples.
  const bool cap_at_frame = model.integrator == Integrator::chebyshev && frame_length > 0.0;
  const TimeSteps steps(
      duration, cap_at_frame ? std::min(frame_length, max_time_step(model)) : max_time_step(model));
  LineSolver solver(model, member, 0, steps.length);
  std::vector<std::int64_t> ids(solver.state().nodes.size());
  std::iota(ids.begin(), ids.end(), 0);
  auto next_id = static_cast<std::int64_t>(ids.size());

  NodePaths paths;
  const auto record = [&](std::int64_t id, double time, double position, PathEvent event) {
    paths.node.push_back(id);
    paths.time.push_back(time);
    paths.position.push_back(wrap(position, model.flow.domain));
    paths.event.push_back(static_cast<std::int8_t>(event));
  };
  const auto on_remesh = [&](double time, std::span<const double> old_nodes,
                             std::span<const NewNode> plan) {
    std::vector<std::int64_t> new_ids;
    std::vector<bool> kept(old_nodes.size());
    for (const NewNode& node : plan) {
      new_ids.push_back(node.inserted() ? next_id++ : ids[node.left]);
      kept[node.left] = true;
      if (node.inserted()) record(new_ids.back(), time, node.position, PathEvent::inserted);
    }
    for (std::size_t i = 0; i < kept.size(); ++i) {
      if (!kept[i]) record(ids[i], time, old_nodes[i], PathEvent::deleted);
    }
    ids = std::move(new_ids);
  };

  const std::size_t steps_per_frame = steps.count / std::max<std::size_t>(frames, 1) + 1;
  for (std::size_t steps_done = 0;;) {
    const std::vector<double>& nodes = solver.state().nodes;
    for (std::size_t i = 0; i < nodes.size(); ++i)
      record(ids[i], static_cast<double>(steps_done) * steps.length, nodes[i], PathEvent::none);
    if (steps_done == steps.count) return paths;
    if (execution.poll) execution.poll();
    const std::size_t count = std::min(steps_per_frame, steps.count - steps_done);
    solver.run(count, on_remesh);
    steps_done += count;
  }
}

}  // namespace ammenkf::detail
