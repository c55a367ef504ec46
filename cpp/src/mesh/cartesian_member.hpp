#pragma once

#include <deque>

#include "ammenkf/member.hpp"
#include "geometry/space.hpp"
#include "mesh/column.hpp"

namespace ammenkf::detail {

/// A member on a sphere, converted to Cartesian coordinates, which have no seam and no poles. Its
/// vectors get three components too, so that they can be compared between places like any field.
class CartesianMember {
 public:
  /// The member's arrays must be checked, and must outlive this object.
  CartesianMember(const MemberView& member, const Space& space, std::string_view who);

  [[nodiscard]] const MemberView& view() const { return view_; }

  /// Converts a member that was made from `view()` back to degrees, and its vectors to east and
  /// north. A node or vector that has not changed gets its original bits back.
  void to_geographic(Member& member) const;

 private:
  /// `moved` and `moved_in_degrees` are the member's new mesh in the two systems of coordinates.
  void to_east_and_north(Field& field, On on, const MemberView& moved,
                         const MemberView& moved_in_degrees) const;

  MemberView original_;
  Space space_;
  std::deque<std::vector<double>> storage_;  ///< the converted arrays of `view_`
  MemberView view_;
};

/// Returns the (longitude, latitude) of a mesh's nodes, or of the centers of its cells. `mesh` is
/// in degrees, and `cartesian` is the same mesh in Cartesian coordinates.
std::vector<double> degrees_on(const MemberView& mesh, const MemberView& cartesian,
                               const Space& space, On on);

/// Converts (vectors, 3) Cartesian vectors to (vectors, 2) east and north, at points in degrees. If
/// there are more vectors than points, as for several members, the points are used in a cycle.
std::vector<double> east_and_north(std::span<const double> vectors, std::span<const double> points);

}  // namespace ammenkf::detail
