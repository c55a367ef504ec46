#pragma once

#include <memory>
#include <span>
#include <vector>

#include "mesh/labels.hpp"
#include "schemes/moving.hpp"

/// Lagrangian and Aligned: members are compared at the same label, and the displacement of each
/// node from its label is a part of the state. Lagrangian uses the members' own labels, and Aligned
/// finds labels by registering the members' fronts.
namespace ammenkf::detail {

/// A member whose coordinates are its labels.
struct MemberInLabelSpace {
  LabelSpace space;
  /// Position less label, for each node of `space`. It is continuous around a periodic axis.
  std::vector<double> displacement;
};

/// Swaps the nodes and labels of a clean member, which must outlive the result. Around a periodic
/// axis, whole periods are added to the displacement until its mean is nearest to `typical`.
MemberInLabelSpace to_label_space(const MemberView& member, const Space& space,
                                  const Coordinates& typical);

/// The mean over the nodes that are in some cell.
Coordinates mean_displacement(const MemberInLabelSpace& member);

/// `labeled` are the members of `physical` in label space, and `compared` is their ensemble.
std::unique_ptr<Matching> match_by_label(Shared<Ensemble> physical,
                                         LazyArray<MemberInLabelSpace> labeled,
                                         Shared<Ensemble> compared, Transfers transfers,
                                         MoveLimits limits);

}  // namespace ammenkf::detail
