#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "ammenkf/member.hpp"
#include "mesh/traced.hpp"
#include "mesh/triangles/triangle.hpp"

namespace ammenkf::detail {

/// Stands for a missing node, corner or triangle.
inline constexpr std::size_t kNoIndex = static_cast<std::size_t>(-1);

/// A triangulation with counterclockwise cells, which can be changed locally.
///
/// New nodes and cells are appended, and indices are never reused. So a stored index never comes to
/// mean something else, and an index below the original count is an original node or cell.
class EditableMesh {
 public:
  /// A triangle as seen from one of its corners. The other two corners follow counterclockwise.
  struct Sector {
    std::size_t cell;
    std::size_t right;
    std::size_t left;
  };

  explicit EditableMesh(const MemberView& mesh);

  /// The count includes the cells that have been removed.
  [[nodiscard]] std::size_t cell_count() const { return cells_.size(); }
  [[nodiscard]] bool exists(std::size_t cell) const { return cells_[cell][0] != kNoIndex; }
  [[nodiscard]] const Corners& corners(std::size_t cell) const { return cells_[cell]; }
  [[nodiscard]] Point point(std::size_t node) const { return points_[node]; }
  [[nodiscard]] Triangle triangle(const Corners& corners) const {
    return {points_[corners[0]], points_[corners[1]], points_[corners[2]]};
  }

  /// Returns the triangles around a node, in no particular order.
  [[nodiscard]] std::vector<Sector> star(std::size_t node) const;

  /// Returns the triangle on the left of an edge, as seen from `from`. Its cell is kNoIndex if
  /// there is no such triangle.
  [[nodiscard]] Sector left_of(std::size_t from, std::size_t to) const;

  std::size_t add_node(Point point);
  void add_cell(const Corners& corners);
  void remove_cell(std::size_t cell);

  /// Returns the edited mesh without its unused nodes, with the fields and labels of the member
  /// that it was made from.
  [[nodiscard]] TracedMember to_member(const MemberView& original) const;

 private:
  [[nodiscard]] Sector sector_at(std::size_t corner) const;

  std::vector<Point> points_;
  std::vector<Corners> cells_;
  // Corner k of a cell has the number 3 cell + k. The corners at each node form a linked list.
  std::vector<std::size_t> first_corner_;
  std::vector<std::size_t> next_corner_;
};

}  // namespace ammenkf::detail
