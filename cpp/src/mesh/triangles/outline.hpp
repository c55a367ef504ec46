#pragma once

#include <array>
#include <vector>

#include "ammenkf/member.hpp"
#include "geometry/plane.hpp"
#include "search/box_grid.hpp"

namespace ammenkf::detail {

/// The boundary of a triangular mesh.
class Outline {
 public:
  explicit Outline(const MemberView& mesh);

  /// Whether a point is on it, to a millionth of an edge.
  [[nodiscard]] bool passes_through(Point point) const;

 private:
  std::vector<std::array<Point, 2>> edges_;
  BoxGrid grid_;
};

}  // namespace ammenkf::detail
