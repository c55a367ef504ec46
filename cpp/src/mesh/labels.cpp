#include "mesh/labels.hpp"

#include <utility>

#include "mesh/kind.hpp"
#include "mesh/member.hpp"
#include "mesh/sampler.hpp"
#include "support/check.hpp"

namespace ammenkf::detail {

LabelSpace::LabelSpace(MemberView member, const Space& space) : swapped_(std::move(member)) {
  std::swap(swapped_.nodes, swapped_.labels);
  arranged_ = kind_of(swapped_).arranged(swapped_, space);
}

std::vector<double> labels_at(const MemberView& member, const Space& space,
                              std::span<const double> points) {
  const CleanMember clean(member, space, "member");
  require(!member.labels.empty(), "the member has no labels");
  const auto sampler = kind_of(member).sampler(clean.view(), space, Interpolation::linear);
  return sampler->positions(sampler->locate_all(points), clean.view().labels);
}

}  // namespace ammenkf::detail
