#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "ammenkf/mesh.hpp"
#include "mesh/traced.hpp"

namespace ammenkf::detail {

/// `remesh` and `is_valid` for a 1-D member whose arrays are checked.
Traced remesh_line(const MemberView& member, const std::optional<Interval>& domain,
                   const MeshLimits& limits, Interpolation interpolation);
bool gaps_fit(const MemberView& member, const std::optional<Interval>& domain,
              const MeshLimits& limits);

/// A node of the new mesh, `fraction` of the way from one old node to another.
struct NewNode {
  double position;
  std::size_t left;
  std::size_t right;
  double fraction;

  [[nodiscard]] bool inserted() const { return fraction != 0.0; }
};

/// Plans the remeshing of 1-D nodes. It keeps its buffers, since a solver calls it every few steps.
class LineRemesher {
 public:
  /// `extent` is the periodic domain, or else the stretch that the nodes span.
  LineRemesher(const Interval& extent, const MeshLimits& limits);

  /// The limits, widened by what rounding can do to a gap.
  [[nodiscard]] double min_gap() const { return min_gap_; }
  [[nodiscard]] double max_gap() const { return max_gap_; }

  /// Plans for sorted nodes, which span less than one period but may lie outside the domain.
  /// The new nodes are sorted too, and not wrapped.
  const std::vector<NewNode>& plan(std::span<const double> nodes);

  /// Puts the member whose nodes were planned for on the planned mesh.
  void apply(Member& member, Interpolation interpolation);

 private:
  void carry(std::vector<double>& values, std::size_t components, double period);
  void refine(std::span<const double> nodes, const Field& old, Interpolation interpolation,
              std::span<double> values) const;
  void keep_on_circle(std::span<const double> nodes);
  void keep_on_line(std::span<const double> nodes);
  void split(std::size_t left, std::size_t right, double from, double to);

  Interval extent_;
  double min_gap_;
  double max_gap_;
  std::vector<std::size_t> kept_;
  std::vector<NewNode> plan_;
  std::vector<double> spare_;
};

}  // namespace ammenkf::detail
