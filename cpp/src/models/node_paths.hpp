#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "models/line_model.hpp"

namespace ammenkf::detail {

enum class PathEvent : std::uint8_t { none = 0, inserted = 1, deleted = 2 };

/// Points on the paths of a member's nodes, one entry each, in order of time.
struct NodePaths {
  std::vector<std::int64_t> node;
  std::vector<double> time;
  std::vector<double> position;
  std::vector<std::int8_t> event;  ///< a PathEvent
};

/// Follows the nodes through the forecast of a member, in about `frames` samples.
NodePaths trace_nodes(const LineModel& model, const MemberView& member, double duration,
                      std::size_t frames, const Execution& execution);

}  // namespace ammenkf::detail
