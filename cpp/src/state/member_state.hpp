#pragma once

#include <optional>
#include <span>
#include <vector>

#include "ammenkf/member.hpp"
#include "mesh/kind.hpp"
#include "mesh/traced.hpp"
#include "support/lazy.hpp"

/// The forms that a member takes on its way through an analysis:
///
///   as given  MemberView     the caller's arrays
///   clean     CleanMember    checked, sorted if 1-D, and Cartesian if on a sphere
///   prepared  MemberState    with its masks filled and its anamorphosis applied
///   compared  MemberState    in the scheme's coordinates, such as labels
///   moved     MovedMember    with its increments added and its nodes moved, still prepared
///   updated   UpdatedMember  in the caller's form again
namespace ammenkf::detail {

/// Members as the caller gave them. They need not all be in memory at once.
using Members = LazyArray<MemberView>;

/// A clean member in the coordinates in which it is compared with the other members.
struct MemberState : MemberView {
  /// The part of the state that says where the nodes are, as (nodes, components). It is empty if
  /// the scheme moves no nodes. In label space it is each node's displacement from its label, and
  /// for a curve, whose one coordinate is its arclength, it is each marker's place in the plane.
  std::span<const double> position;
};

/// A member after one or more steps of an analysis, in the form in which the caller gave it.
struct UpdatedMember {
  Member member;
  Sources sources;                     ///< of its nodes, among the nodes that the caller gave
  Mask off_mesh;                       ///< the nodes that are left as they were; empty if none is
  std::optional<Member> unjittered;    ///< the member before jitter, if the options keep that
  std::vector<double> aligned_labels;  ///< the labels that Aligned found, for the next step

  /// The member and, if it is kept, the member before jitter.
  std::vector<Member*> versions() {
    return unjittered ? std::vector{&member, &*unjittered} : std::vector{&member};
  }
};

}  // namespace ammenkf::detail
