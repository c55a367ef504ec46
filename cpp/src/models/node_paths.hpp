#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "models/line_model.hpp"

namespace ammenkf::detail {

/// What happens to a node at a point of its path. The numbers are stored in results.
enum class PathEvent : std::uint8_t { none = 0, inserted = 1, deleted = 2 };

/// A table of points on the paths of a member's nodes, in order of time.
struct NodePaths {
  std::vector<std::int64_t> node;  ///< an id that a node keeps from its insertion to its deletion
  std::vector<double> time;
  std::vector<double> position;
  std::vector<std::int8_t> event;  ///< a PathEvent
};

/// Follows the nodes through the forecast of a member, at about `frames` times.
NodePaths trace_nodes(const LineModel& model, const MemberView& member, double duration,
                      std::size_t frames, const Execution& execution);

}  // namespace ammenkf::detail
