#include "schemes/ensemble.hpp"

#include <algorithm>
#include <atomic>
#include <utility>

#include "ammenkf/observations.hpp"
#include "geometry/trend.hpp"
#include "mesh/member.hpp"
#include "support/parallel.hpp"

namespace ammenkf::detail {
namespace {

Context with_space(Context context, const Space& space) {
  context.space = space;
  return context;
}

}  // namespace

Ensemble::Ensemble(std::vector<MemberView> members, Context context)
    : Ensemble(std::move(members), std::move(context), nullptr) {}

Ensemble::Ensemble(std::vector<MemberView> members, const Ensemble& physical, const Space& labels)
    : Ensemble(std::move(members), with_space(physical, labels), &physical) {}

Ensemble::Ensemble(std::vector<MemberView> members, Context context, const Ensemble* physical)
    : Context(std::move(context)),
      members_(std::move(members)),
      kind_(kind_of(members_.front())),
      placed_dimension_(physical != nullptr ? physical->dimension() : dimension()),
      unused_(size()),
      trends_(physical != nullptr ? size() : 0),
      indexes_(size()) {
  const Mask first_used = kind_.used_nodes(members_.front());
  shares_cells_ = agree_at(first_used);
  parallel_for(size(), execution, [&](std::size_t i) {
    const Mask used = shares_cells_ ? first_used : kind_.used_nodes(members_[i]);
    find_unused(i, used, physical);
    if (physical != nullptr)
      trends_[i] = trends(members_[i].nodes, members_[i].fields.back().values, used);
  });
  if (!shares_cells_) return;
  Mask on_mesh = first_used;
  for (const Unused& unused : unused_) {
    for (const std::uint32_t node : unused.on_mesh) on_mesh[node] = 1;
  }
  shares_mesh_ = on_mesh == first_used || agree_at(on_mesh);
}

bool Ensemble::agree_at(const Mask& nodes) const {
  const MemberView& first = members_.front();
  std::atomic<bool> all = true;
  parallel_for(size() - 1, execution, [&](std::size_t i) {
    const MemberView& member = members_[i + 1];
    bool same = all && same_cells(member, first);
    for (std::size_t k = 0; same && k < first.nodes.size(); ++k)
      same = member.nodes[k] == first.nodes[k] || nodes[k / dimension()] == 0;
    if (!same) all = false;
  });
  return all;
}

void Ensemble::find_unused(std::size_t member, const Mask& used, const Ensemble* physical) {
  if (std::ranges::find(used, 0) == used.end()) return;
  const std::shared_ptr<const Sampler> mesh = sampler(member);
  if (!shares_cells_) indexes_[member].kept = mesh;
  for (std::uint32_t node = 0; node < used.size(); ++node) {
    if (used[node] != 0) continue;
    const bool off =
        mesh->locate(coordinates_at(members_[member].nodes, dimension(), node), {}).outside() ||
        (physical != nullptr &&
         std::ranges::binary_search(physical->unused(member).off_mesh, node));
    (off ? unused_[member].off_mesh : unused_[member].on_mesh).push_back(node);
  }
}

const PointTest& Ensemble::outline(std::size_t member) const {
  Indexed& index = indexes_[shares_cells_ ? 0 : member];
  std::call_once(index.outlined, [&] { index.outline = kind_.outline(members_[member], space); });
  return index.outline;
}

bool Ensemble::is_on_every_outline(const Coordinates& point) const {
  for (std::size_t member = 0; member < size(); ++member) {
    if (!outline(member)(point)) return false;
  }
  return true;
}

BoundingBox Ensemble::box() const {
  BoundingBox all;
  for (const MemberView& member : members_) all.include(box_of(member));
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

std::vector<Extended> Ensemble::extended(std::size_t member, const Layout& layout) const {
  std::vector<Extended> columns;
  for (const Column column : layout.columns_of(members_[member])) columns.push_back({column});
  for (const Slot& slot : layout.slots) {
    for (std::size_t c = 0; in_label_space() && slot.name == kPosition && c < slot.components; ++c)
      columns[slot.offset + c].slope = trends_[member][c];
  }
  return columns;
}

std::shared_ptr<const Sampler> Ensemble::sampler(std::size_t member) const {
  Indexed& index = indexes_[shares_cells_ ? 0 : member];
  const std::scoped_lock lock(index.mutex);
  std::shared_ptr<const Sampler> sampler = index.sampler.lock();
  if (!sampler) index.sampler = sampler = kind_.sampler(members_[member], space, interpolation);
  index.kept = shares_cells_ ? sampler : nullptr;
  return sampler;
}

}  // namespace ammenkf::detail
