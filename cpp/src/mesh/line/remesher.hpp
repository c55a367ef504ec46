#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "ammenkf/mesh.hpp"
#include "mesh/gap_remeshing.hpp"
#include "mesh/traced.hpp"

/// Remeshes 1-D members without cells: "1-D meshes" in docs/method.md.
namespace ammenkf::detail {

/// Implements `remesh` for a member whose arrays are checked. Its nodes may be in any order.
TracedMember remesh_line(const MemberView& member, const std::optional<Interval>& domain,
                         const MeshLimits& limits, Interpolation interpolation);

/// Implements `is_valid` for a member whose arrays are checked.
bool gaps_fit(const MemberView& member, const std::optional<Interval>& domain,
              const MeshLimits& limits);

/// A node of the new mesh, which lies `fraction` of the way from the old node `left` to `right`.
struct NewNode {
  double position;
  std::size_t left;
  std::size_t right;
  double fraction;

  [[nodiscard]] bool inserted() const { return fraction != 0.0; }
};

/// Remeshes sorted 1-D nodes. The buffers are kept, because a solver remeshes every few time steps.
class LineRemesher {
 public:
  /// `extent` is the periodic domain, or else the interval that the nodes span.
  LineRemesher(const Interval& extent, const MeshLimits& limits);

  /// The limits on a gap, widened by what rounding can do to it.
  [[nodiscard]] double min_gap() const { return gaps_.shortest; }
  [[nodiscard]] double max_gap() const { return gaps_.longest; }
  [[nodiscard]] bool admits(double gap) const { return gaps_.admits(gap); }

  /// Plans the new mesh for sorted nodes, which span less than one period but may lie outside the
  /// domain. The new nodes are sorted too, and are not wrapped.
  const std::vector<NewNode>& plan(std::span<const double> nodes);

  /// Moves a member onto the planned mesh. The plan must have been made for this member's nodes.
  void apply(Member& member, Interpolation interpolation);

 private:
  [[nodiscard]] std::size_t sweep_start(std::span<const double> nodes) const;

  /// Overwrites `new_values` at the inserted nodes with the values of a polynomial.
  void interpolate_high_order(std::span<const double> old_nodes, const Field& old_field,
                              Interpolation interpolation, std::span<double> new_values) const;

  Interval extent_;
  GapLimits gaps_;
  std::vector<double> path_;  ///< the old nodes, which on a circle go on into the next period
  std::vector<std::size_t> kept_;
  std::vector<NewNode> plan_;
  std::vector<double> scratch_;
};

}  // namespace ammenkf::detail
