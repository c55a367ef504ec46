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
  index_ = std::make_unique<Index>(facets_.size(), space, whole, box_of_facet);
}

double Surface::tolerance_of(const Facet& facet) const {
  return 1e-6 * facet.thickness + facet.box(space_).slack();
}

Surface::Found Surface::nearest(const Coordinates& point, std::size_t hint) const {
  Found best{hint, facets_[hint].way_to(point, space_)};
  index_->closing_in(point, squared(best.offset), [&](std::size_t facet) {
    const Coordinates way = facets_[facet].way_to(point, space_);
    if (std::pair(squared(way), facet) < std::pair(squared(best.offset), best.facet))
      best = {facet, way};
    return squared(best.offset);
  });
  return best;
}

std::vector<std::uint32_t> Surface::nearest_to_any_in(const BoundingBox& box) const {
  std::vector<std::uint32_t> found;
  if (facets_.empty()) return found;
  const Coordinates middle = box.low + 0.5 * (box.high - box.low);
  const Coordinates anchor = space_.inside(middle == Coordinates{} ? box.high : middle);
  const double radius = norm(space_.offset(anchor, middle)) + norm(box.high - middle);
  // No point is further from its nearest facet than from the anchor's.
  const double reach = 1.001 * (norm(nearest(anchor).offset) + 2.0 * radius) + box.slack();
  index_->closing_in(anchor, reach * reach, [&](std::uint32_t facet) {
    found.push_back(facet);
    return reach * reach;
  });
  return found;
}

bool Surface::passes_through(const Coordinates& point) const {
  return index_ && index_->any_near({point, point}, [&](std::size_t k) {
    return norm(facets_[k].way_to(point, space_)) <= tolerance_of(facets_[k]);
  });
}

}  // namespace ammenkf::detail
