#include "mesh/labels.hpp"

#include <utility>

#include "mesh/clean.hpp"
#include "mesh/member.hpp"
#include "support/check.hpp"

namespace ammenkf::detail {

LabelSpace::LabelSpace(MemberView member, const Space& space) : swapped_(std::move(member)) {
  std::swap(swapped_.nodes, swapped_.labels);
  arranged_ = kind_of(swapped_).geometry.arranged(swapped_, space);
  if (arranged_) keep_form(swapped_, arranged_->member);
}

std::vector<double> labels_at(const MemberView& member, const Space& space,
                              std::span<const double> points) {
  const CleanMember clean(member, space, "member");
  require(!member.labels.empty(), "the member has no labels");
  const MemberView& view = clean.view();
  const auto sampler = kind_of(view).geometry.sampler(view, space, Interpolation::linear);
  return space.as_given(
      sampler->positions(sampler->locate_all(space.embedded(points, "origins")), view.labels));
}

std::vector<double> positions_of(const MemberView& member, const Space& space,
                                 std::span<const double> labels) {
  const CleanMember clean(member, space, "member", {.mesh = false});
  require(!member.labels.empty(), "the member has no labels");
  const LabelSpace own(clean.view(), space);
  const MemberView view = own.view();
  const auto sampler = kind_of(view).geometry.sampler(view, space, Interpolation::linear);
  return space.as_given(
      sampler->positions(sampler->locate_all(space.embedded(labels, "labels")), view.labels));
}

}  // namespace ammenkf::detail
