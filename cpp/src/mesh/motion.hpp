#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "ammenkf/interval.hpp"
#include "ammenkf/member.hpp"
#include "mesh/box_grid.hpp"
#include "mesh/plane.hpp"

namespace ammenkf::detail {

/// The boundary of a 2-D mesh.
class Outline {
 public:
  explicit Outline(const MemberView& mesh);

  /// Whether a point is on it, to a millionth of an edge.
  [[nodiscard]] bool passes_through(Point point) const;

 private:
  std::vector<std::array<Point, 2>> edges_;
  BoxGrid grid_;
};

/// Whether the boundary is fixed at a point of it.
using FixedAt = std::function<bool(Point)>;

/// Moves a clean member's nodes by `moves`, (nodes, dimension), as far as the mesh allows.
/// Returns how many moves it shortened. 1-D nodes are not wrapped.
///
/// No cell loses nine tenths of its size, nor most of its shape. A node on a fixed boundary slides
/// along it where it is straight, and otherwise stays. In 1-D the domain's ends are what is fixed.
std::size_t move_nodes(Member& member, std::vector<double> moves,
                       const std::optional<Interval>& domain, const FixedAt& fixed_at);

inline bool always_fixed(Point /*point*/) { return true; }

}  // namespace ammenkf::detail
