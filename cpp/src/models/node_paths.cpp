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
  const double frame = duration / static_cast<double>(frames + 1);
  const bool own_steps = model.integrator == Integrator::chebyshev && frame > 0.0;
  const Steps steps(duration,
                    own_steps ? std::min(frame, longest_step(model)) : longest_step(model));
  LineSolver solver(model, member, 0, steps.length);
  std::vector<std::int64_t> names(solver.state().nodes.size());
  std::iota(names.begin(), names.end(), 0);
  auto next_name = static_cast<std::int64_t>(names.size());

  NodePaths paths;
  const auto record = [&](std::int64_t name, double time, double position, PathEvent event) {
    paths.node.push_back(name);
    paths.time.push_back(time);
    paths.position.push_back(wrap(position, model.flow.domain));
    paths.event.push_back(static_cast<std::int8_t>(event));
  };
  const auto on_repair = [&](double time, std::span<const double> old_nodes,
                             std::span<const NewNode> plan) {
    std::vector<std::int64_t> renamed;
    std::vector<bool> kept(old_nodes.size());
    for (const NewNode& node : plan) {
      renamed.push_back(node.inserted() ? next_name++ : names[node.left]);
      kept[node.left] = true;
      if (node.inserted()) record(renamed.back(), time, node.position, PathEvent::inserted);
    }
    for (std::size_t i = 0; i < kept.size(); ++i) {
      if (!kept[i]) record(names[i], time, old_nodes[i], PathEvent::deleted);
    }
    names = std::move(renamed);
  };

  const std::size_t stride = steps.count / std::max<std::size_t>(frames, 1) + 1;
  for (std::size_t done = 0;;) {
    const std::vector<double>& nodes = solver.state().nodes;
    for (std::size_t i = 0; i < nodes.size(); ++i)
      record(names[i], static_cast<double>(done) * steps.length, nodes[i], PathEvent::none);
    if (done == steps.count) return paths;
    if (execution.poll) execution.poll();
    const std::size_t count = std::min(stride, steps.count - done);
    solver.run(count, on_repair);
    done += count;
  }
}

}  // namespace ammenkf::detail
