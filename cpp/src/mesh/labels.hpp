#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "ammenkf/member.hpp"
#include "geometry/space.hpp"
#include "mesh/traced.hpp"

/// Material labels: where each node's material was at some earlier time.
namespace ammenkf::detail {

/// A clean member in label space: its labels serve as positions, and its positions as labels. Its
/// nodes are arranged by label, which in 1-D may reorder them.
class LabelSpace {
 public:
  LabelSpace(MemberView member, const Space& space);

  [[nodiscard]] MemberView view() const {
    return arranged_ ? MemberView(arranged_->member) : swapped_;
  }

  /// Converts the index of a node of `view()` to its index in the member.
  [[nodiscard]] std::size_t node_of(std::size_t index) const {
    return arranged_ ? static_cast<std::size_t>(arranged_->sources[index]) : index;
  }

 private:
  MemberView swapped_;
  std::optional<TracedMember> arranged_;
};

// These two take and return the user's coordinates, and return NaN off the member's mesh.

/// Returns the labels of the material that is at some positions.
std::vector<double> labels_at(const MemberView& member, const Space& space,
                              std::span<const double> points);

/// Returns the positions of the material that has some labels.
std::vector<double> positions_of(const MemberView& member, const Space& space,
                                 std::span<const double> labels);

}  // namespace ammenkf::detail
