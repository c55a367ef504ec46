#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "ammenkf/member.hpp"
#include "mesh/traced.hpp"
#include "mesh/triangles/triangle.hpp"

namespace ammenkf::detail {

/// In the place of a node, a corner or a triangle.
inline constexpr std::size_t kNone = static_cast<std::size_t>(-1);

/// A counterclockwise triangulation that can be changed locally, and remembers what is original.
/// Indices are never reused, so one that is held stays valid or is seen to be dead.
class EditableMesh {
 public:
  /// A triangle as seen from one of its corners: the other two, in counterclockwise order.
  struct Wedge {
    std::size_t cell;
    std::size_t right;
    std::size_t left;
  };

  explicit EditableMesh(const MemberView& mesh);

  /// Counts dead cells too.
  [[nodiscard]] std::size_t cell_count() const { return cells_.size(); }
  [[nodiscard]] bool alive(std::size_t cell) const { return cells_[cell][0] != kNone; }
  [[nodiscard]] const Corners& corners(std::size_t cell) const { return cells_[cell]; }
  [[nodiscard]] Point point(std::size_t node) const { return points_[node]; }
  [[nodiscard]] Triangle triangle(const Corners& corners) const {
    return {points_[corners[0]], points_[corners[1]], points_[corners[2]]};
  }

  /// The triangles around a node, in no order.
  [[nodiscard]] std::vector<Wedge> star(std::size_t node) const;
  /// The triangle on the left of an edge, as a wedge at `from`. Its cell is kNone if there is none.
  [[nodiscard]] Wedge left_of(std::size_t from, std::size_t to) const;

  std::size_t add_node(Point point);
  void add_cell(const Corners& corners);
  void remove_cell(std::size_t cell);

  /// The mesh as it now is, with the fields of the member that it was made from.
  [[nodiscard]] Traced finish(const MemberView& member) const;

 private:
  [[nodiscard]] Wedge wedge_at(std::size_t corner) const;

  std::vector<Point> points_;
  std::vector<Corners> cells_;
  /// The corners at each node, numbered 3 cell + k, form a linked list.
  std::vector<std::size_t> first_corner_;
  std::vector<std::size_t> next_corner_;
};

}  // namespace ammenkf::detail
