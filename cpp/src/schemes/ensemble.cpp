#include "schemes/ensemble.hpp"

#include <algorithm>
#include <stdexcept>
#include <utility>

#include "ammenkf/observations.hpp"
#include "geometry/trend.hpp"
#include "mesh/member.hpp"

namespace ammenkf::detail {
namespace {

Context with_space(Context context, const Space& space) {
  context.space = space;
  return context;
}

}  // namespace

Ensemble::Ensemble(Members members, Context context)
    : Ensemble(std::move(members), std::move(context), nullptr) {}

Ensemble::Ensemble(Members members, const Ensemble& physical, const Space& labels)
    : Ensemble(std::move(members), with_space(physical, labels), &physical) {}

Ensemble::Ensemble(Members members, Context context, const Ensemble* physical)
    : Context(std::move(context)),
      members_(std::move(members)),
      placed_dimension_(physical != nullptr ? physical->dimension() : dimension()),
      in_label_space_(physical != nullptr),
      indexes_(size()) {
  const OnDemand<const Mask> first_used(*stages, 1, [&](std::size_t) {
    return std::make_shared<Mask>(kind_of(members_[0]).geometry.used_nodes(members_[0]));
  });
  shares_cells_ = true;
  for (auto& [form, agrees] : each("comparing meshes", [&](std::size_t i) {
         return std::pair(Form(members_[i]), agrees_at(i, first_used[0]));
       })) {
    forms_.push_back(std::move(form));
    shares_cells_ = shares_cells_ && agrees;
  }
  kind_ = &kind_of(forms_[0].head);

  facts_ = each("measuring meshes", [&](std::size_t i) {
    const MemberView& member = members_[i];
    const Mask used =
        shares_cells_ && stages->in_memory() ? first_used[0] : kind_->geometry.used_nodes(member);
    Facts facts{.unused = unused_of(i, used, physical)};
    for (std::size_t k = 0; k < used.size() && (i == 0 || !shares_cells_); ++k) {
      if (used[k] != 0) facts.box.include(coordinates_at(member.nodes, dimension(), k));
    }
    if (in_label_space_) facts.trends = trends(member.nodes, member.fields.back().values, used);
    return facts;
  });
  if (!shares_cells_) return;
  for (Facts& facts : facts_) facts.box = facts_[0].box;
  shares_mesh_ = agree_at_unused_nodes();
}

bool Ensemble::agrees_at(std::size_t member, const Mask& nodes) const {
  if (member == 0) return true;
  const MemberView& first = members_[0];
  const MemberView& own = members_[member];
  bool same = same_cells(own, first);
  for (std::size_t k = 0; same && k < first.nodes.size(); ++k)
    same = own.nodes[k] == first.nodes[k] || nodes[k / dimension()] == 0;
  return same;
}

bool Ensemble::agree_at_unused_nodes() const {
  Mask on_mesh;
  for (const Facts& facts : facts_) {
    for (const std::uint32_t node : facts.unused.on_mesh) {
      on_mesh.resize(forms_[0].nodes);
      on_mesh[node] = 1;
    }
  }
  const auto differs = [&](std::size_t i) { return agrees_at(i, on_mesh) ? 0 : 1; };
  return on_mesh.empty() || std::ranges::max(each("comparing meshes", differs)) == 0;
}

Unused Ensemble::unused_of(std::size_t member, const Mask& used, const Ensemble* physical) const {
  Unused unused;
  if (std::ranges::find(used, 0) == used.end()) return unused;
  const std::shared_ptr<const Sampler> mesh = sampler(member);
  if (!shares_cells_) indexes_[member].kept = mesh;
  for (std::uint32_t node = 0; node < used.size(); ++node) {
    if (used[node] != 0) continue;
    const bool off =
        mesh->locate(coordinates_at(members_[member].nodes, dimension(), node), {}).outside() ||
        (physical != nullptr &&
         std::ranges::binary_search(physical->unused(member).off_mesh, node));
    (off ? unused.off_mesh : unused.on_mesh).push_back(node);
  }
  return unused;
}

void Ensemble::find_outlines() const {
  if (outlines_) return;
  const std::size_t count = shares_cells_ ? 1 : size();
  auto facets = std::make_shared<Shelf<std::vector<Facet>>>(*stages, count);
  stages->each("finding boundaries", count, execution, [&](std::size_t i) {
    facets->put(i, kind_->geometry.boundary(members_[i], space));
  });
  outlines_ = std::make_unique<OnDemand<const Surface>>(
      *stages, count,
      [this, facets](std::size_t i) { return std::make_shared<Surface>(facets->take(i), space); });
}

PointTest Ensemble::on_every_outline() const {
  return [this](std::span<const Coordinates> points) {
    if (!outlines_) throw std::logic_error("the outlines have not been found");
    Mask on(points.size(), 1);
    for (std::size_t i = 0; i < outlines_->size() && std::ranges::count(on, 1) > 0; ++i) {
      const Held<Surface> outline = outlines_->hold(i);
      for (std::size_t k = 0; k < on.size(); ++k)
        on[k] = on[k] != 0 && outline->passes_through(points[k]) ? 1 : 0;
    }
    return on;
  };
}

BoundingBox Ensemble::box() const {
  BoundingBox all;
  for (const Facts& facts : facts_) all.include(facts.box);
  return all;
}

Layout Ensemble::layout(On on) const {
  Layout layout{.on = on};
  const Member& first = forms_[0].head;
  for (const Field& field : on == On::nodes ? first.fields : first.cell_fields) {
    if (updated.empty() || field.name == kPosition || std::ranges::count(updated, field.name) > 0)
      layout.add(field.name, field.components);
  }
  return layout;
}

std::vector<Extended> Ensemble::extended(std::size_t member, const MemberView& part,
                                         const Layout& layout) const {
  std::vector<Extended> columns;
  for (const Column column : layout.columns_of(part)) columns.push_back({column});
  for (const Slot& slot : layout.slots) {
    for (std::size_t c = 0; in_label_space() && slot.name == kPosition && c < slot.components; ++c)
      columns[slot.offset + c].slope = facts_[member].trends[c];
  }
  return columns;
}

std::shared_ptr<const Sampler> Ensemble::sampler(std::size_t member) const {
  Indexed& index = indexes_[shares_cells_ ? 0 : member];
  const std::scoped_lock lock(index.mutex);
  std::shared_ptr<const Sampler> sampler = index.sampler.lock();
  if (!sampler)
    index.sampler = sampler = kind_->geometry.sampler(members_[member], space, interpolation);
  index.kept = shares_cells_ ? sampler : nullptr;
  return sampler;
}

}  // namespace ammenkf::detail
