#include "schemes/ensemble.hpp"

#include <algorithm>
#include <utility>

#include "ammenkf/observations.hpp"
#include "mesh/member.hpp"

namespace ammenkf::detail {

Ensemble::Ensemble(std::vector<MemberView> members, Context context)
    : Context(std::move(context)),
      members_(std::move(members)),
      kind_(kind_of(members_.front())),
      indexes_(members_.size()) {}

BoundingBox Ensemble::box() const {
  BoundingBox all;
  for (const MemberView& member : members_) {
    const std::vector<bool> used = kind_.used_nodes(member);
    for (std::size_t k = 0; k < used.size(); ++k) {
      if (used[k]) all.include(coordinates_at(member.nodes, dimension(), k));
    }
  }
  return all;
}

Layout Ensemble::layout(On on) const {
  Layout layout{.on = on};
  const MemberView& first = members_.front();
  for (const FieldView& field : on == On::nodes ? first.fields : first.cell_fields) {
    if (updated.empty() || field.name == kPosition || std::ranges::count(updated, field.name) > 0)
      layout.add(field.name, field.components);
  }
  return layout;
}

std::shared_ptr<const Sampler> Ensemble::sampler(std::size_t member) const {
  Index& index = indexes_[member];
  const std::scoped_lock lock(index.mutex);
  std::shared_ptr<const Sampler> sampler = index.sampler.lock();
  if (!sampler) index.sampler = sampler = kind_.sampler(members_[member], space, interpolation);
  return sampler;
}

}  // namespace ammenkf::detail
