#pragma once

#include <deque>

#include "ammenkf/member.hpp"
#include "geometry/space.hpp"
#include "mesh/column.hpp"

namespace ammenkf::detail {

/// A member of a sphere in Cartesian coordinates. Its vectors have three components there too, so
/// that they can be compared from place to place like any other field.
class Globe {
 public:
  /// The member's arrays are checked, and must outlive it.
  Globe(const MemberView& member, const Space& space, std::string_view who);

  [[nodiscard]] const MemberView& view() const { return view_; }

  /// Turns a member with the nodes and cells of `view()` into degrees, east and north. What has not
  /// changed gets its given bits back.
  void give_back(Member& member) const;

 private:
  void give_back(Field& field, On on, const MemberView& moved, const MemberView& in_degrees) const;

  MemberView given_;
  Space space_;
  std::deque<std::vector<double>> arrays_;
  MemberView view_;
};

/// Where the nodes of a mesh are in degrees, or the centers of its cells. `embedded` is the same
/// mesh in the coordinates of the space.
std::vector<double> degrees_on(const MemberView& mesh, const MemberView& embedded,
                               const Space& space, On on);

/// (points, 3) vectors as (points, 2), at (longitude, latitude) points. If the vectors are more,
/// the points repeat.
std::vector<double> east_and_north(std::span<const double> vectors, std::span<const double> points);

}  // namespace ammenkf::detail
