#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <vector>

#include "kernels/kernels.hpp"
#include "mesh/line/remesher.hpp"
#include "models/line_model.hpp"
#include "support/aligned.hpp"

namespace ammenkf::detail {

/// The longest step of a model.
double longest_step(const LineModel& model);

/// Advances one member: the kernel steps until the mesh breaks, then this class repairs it.
class LineSolver {
 public:
  /// Told of each repair: the time, the old nodes, and what they became.
  using Observer = std::function<void(double, std::span<const double>, std::span<const NewNode>)>;

  /// `index` names the member in errors. Chebyshev may take each step in several parts.
  LineSolver(const LineModel& model, const MemberView& member, std::size_t index, double time_step);

  /// Taking the steps in several calls gives the same bits as taking them in one.
  void run(std::size_t steps, const Observer& observer = {});

  /// The member now. Its nodes keep their order between repairs, and are not wrapped.
  const Member& state();

 private:
  void load();
  void repair(double time, const Observer& observer);
  void chebyshev_step(const Observer& observer);

  const LineModel& model_;
  Interval domain_;
  std::size_t index_;
  LineRemesher remesher_;
  Member member_;
  std::size_t velocity_;  ///< which field is "u"
  kernels::EulerSteps steps_;
  kernels::Ring ring_{};
  AlignedVector storage_;
};

}  // namespace ammenkf::detail
