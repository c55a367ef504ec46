#include "mesh/labels.hpp"

#include <utility>

#include "mesh/clean.hpp"
#include "mesh/member.hpp"
#include "support/check.hpp"

namespace ammenkf::detail {
namespace {

/// `what` names the points in an error message.
std::vector<double> interpolate_labels(const MemberView& mesh, const Space& space,
                                       std::span<const double> points, std::string_view what) {
  const auto sampler = kind_of(mesh).geometry.sampler(mesh, space, Interpolation::linear);
  const std::vector<Place> places = sampler->locate_all(space.embedded(points, what));
  return space.to_user_coordinates(sampler->positions(places, mesh.labels));
}

}  // namespace

LabelSpace::LabelSpace(MemberView member, const Space& space) : swapped_(std::move(member)) {
  std::swap(swapped_.nodes, swapped_.labels);
  arranged_ = kind_of(swapped_).geometry.arranged(swapped_, space);
  if (arranged_) copy_metadata(swapped_, arranged_->member);
}

std::vector<double> labels_at(const MemberView& member, const Space& space,
                              std::span<const double> points) {
  const CleanMember clean(member, space, "member");
  require(!member.labels.empty(), "the member has no labels");
  return interpolate_labels(clean.view(), space, points, "origins");
}

std::vector<double> positions_of(const MemberView& member, const Space& space,
                                 std::span<const double> labels) {
  const CleanMember clean(member, space, "member", {.mesh = false});
  require(!member.labels.empty(), "the member has no labels");
  const LabelSpace label_space(clean.view(), space);
  return interpolate_labels(label_space.view(), space, labels, "labels");
}

}  // namespace ammenkf::detail
