#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <vector>

#include "kernels/kernels.hpp"
#include "mesh/line/remesher.hpp"
#include "models/line_model.hpp"
#include "support/cache_aligned.hpp"

namespace ammenkf::detail {

/// Returns the model's time step, capped at what the Chebyshev integrator takes accurately.
double max_time_step(const LineModel& model);

/// Advances one member. A kernel takes steps until a gap leaves its limits, and this class then
/// remeshes. The kernel works on a `kernels::Ring`, which holds the gaps and the values of u.
class LineSolver {
 public:
  /// Is called at each remeshing with the time, the old nodes, and the plan of the new nodes.
  using RemeshObserver =
      std::function<void(double, std::span<const double>, std::span<const NewNode>)>;

  /// `member_index` names the member in errors. The Chebyshev integrator may split a step into
  /// substeps.
  LineSolver(const LineModel& model, const MemberView& member, std::size_t member_index,
             double time_step);

  /// Takes some steps. Splitting them over several calls does not change the result by a bit.
  void run(std::size_t steps, const RemeshObserver& observer = {});

  /// Returns the member at the current time. Its nodes keep their order between remeshings, and are
  /// not wrapped into the domain. Throws BlowUp if it is not finite.
  const Member& state();

 private:
  /// Copies `member_` into the ring, and grows the storage if that is too small.
  void load_ring();
  void remesh_ring(double time, const RemeshObserver& observer);
  void chebyshev_step(const RemeshObserver& observer);

  const LineModel& model_;
  Interval domain_;
  std::size_t member_index_;
  LineRemesher remesher_;
  Member member_;
  std::size_t velocity_field_;  ///< the index of "u" among the fields
  kernels::EulerSteps step_settings_;
  kernels::Ring ring_{};
  AlignedVector storage_;  ///< the ring's gaps and values, and then the kernel's scratch
};

}  // namespace ammenkf::detail
