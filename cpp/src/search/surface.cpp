#include "search/surface.hpp"

namespace ammenkf::detail {

Surface::Surface(std::vector<Facet> facets, const Space& space)
    : facets_(std::move(facets)), space_(space) {
  if (facets_.empty()) return;
  const auto box_of_facet = [&](std::size_t k) {
    return facets_[k].box(space).widened(tolerance_of(facets_[k]));
  };
  BoundingBox whole;
  for (std::size_t k = 0; k < facets_.size(); ++k) whole.include(box_of_facet(k));
  index_ = std::make_unique<PeriodicBoxTree>(facets_.size(), space, whole, box_of_facet);
}

double Surface::tolerance_of(const Facet& facet) const {
  // The fraction is a judgment: far above the rounding of a point that was computed to lie on the
  // facet, and far below any distance that the mesh resolves.
  constexpr double kFractionOfCell = 1e-6;
  return kFractionOfCell * facet.thickness + facet.box(space_).slack();
}

Surface::Found Surface::nearest(const Coordinates& point, std::size_t hint) const {
  Found best{hint, facets_[hint].offset_to(point, space_)};
  index_->search_nearest(point, squared_norm(best.offset), [&](std::size_t facet) {
    const Coordinates offset = facets_[facet].offset_to(point, space_);
    if (std::pair(squared_norm(offset), facet) < std::pair(squared_norm(best.offset), best.facet))
      best = {facet, offset};
    return squared_norm(best.offset);
  });
  return best;
}

std::vector<std::uint32_t> Surface::nearest_to_any_in(const BoundingBox& box) const {
  std::vector<std::uint32_t> found;
  if (facets_.empty()) return found;
  const Coordinates middle = box.low + 0.5 * (box.high - box.low);
  // The anchor is a point of the space near the box. A sphere's center has no projection onto it.
  const Coordinates anchor = space_.inside(middle == Coordinates{} ? box.high : middle);
  const double radius = norm(space_.offset(anchor, middle)) + norm(box.high - middle);
  // A point of the box is within `radius` of the anchor, and so within d + radius of a facet, where
  // d is the anchor's distance. Its nearest facet is then within d + 2 radius of the anchor.
  constexpr double kRoundingMargin = 1.001;
  const double reach =
      kRoundingMargin * (norm(nearest(anchor).offset) + 2.0 * radius) + box.slack();
  index_->search_nearest(anchor, reach * reach, [&](std::uint32_t facet) {
    found.push_back(facet);
    return reach * reach;
  });
  return found;
}

bool Surface::passes_through(const Coordinates& point) const {
  return index_ && index_->any_near({point, point}, [&](std::size_t k) {
    return norm(facets_[k].offset_to(point, space_)) <= tolerance_of(facets_[k]);
  });
}

}  // namespace ammenkf::detail
