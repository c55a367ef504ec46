#pragma once

#include <optional>
#include <span>
#include <vector>

#include "ammenkf/interval.hpp"
#include "ammenkf/member.hpp"
#include "ammenkf/summary.hpp"

/// Material labels: where each node's material was at some earlier time.
namespace ammenkf::detail {

/// Labels for members that have none, and how they pair the members.
struct Labeling {
  Pairing pairing;
  std::vector<std::vector<double>> labels;
};

/// Members whose nodes correspond get the first member's positions, and others their own.
/// They correspond if they are equally many and, in 2-D, have the same triangles.
/// The members' arrays must be sound, but need not be sorted.
Labeling first_labels(std::span<const MemberView> members, const std::optional<Interval>& domain);

/// A clean member's mesh with labels for positions and positions for labels, and its fields.
/// In 1-D it is sorted by label; `order` says which of the member's nodes each one is.
class LabelSpace {
 public:
  LabelSpace(const MemberView& member, const std::optional<Interval>& domain);

  [[nodiscard]] MemberView view() const { return reordered_ ? MemberView(*reordered_) : swapped_; }
  [[nodiscard]] std::size_t node_of(std::size_t index) const {
    return order_.empty() ? index : order_[index];
  }

 private:
  MemberView swapped_;
  std::vector<std::size_t> order_;
  std::optional<Member> reordered_;
};

/// The labels at some positions on a member, with NaN off its mesh.
std::vector<double> labels_at(const MemberView& member, const std::optional<Interval>& domain,
                              std::span<const double> points);

}  // namespace ammenkf::detail
