#pragma once

#include <memory>

#include "geometry/facet.hpp"
#include "search/index.hpp"

namespace ammenkf::detail {

/// A set of facets, indexed to find the one that is nearest to a point.
class Surface {
 public:
  struct Found {
    std::size_t facet;
    Coordinates offset;  ///< from the facet to the point
  };

  Surface(std::vector<Facet> facets, const Space& space);

  [[nodiscard]] std::span<const Facet> facets() const { return facets_; }

  /// There must be a facet, and the point must be finite. `hint` is a facet that may be near.
  [[nodiscard]] Found nearest(const Coordinates& point, std::size_t hint = 0) const;

  /// The facets that may be the nearest to some point in a box. The list may have repeats.
  [[nodiscard]] std::vector<std::uint32_t> nearest_to_any_in(const BoundingBox& box) const;

  /// Whether a point is on a facet, to within a millionth of the thickness of the facet's cell.
  [[nodiscard]] bool passes_through(const Coordinates& point) const;

 private:
  [[nodiscard]] double tolerance_of(const Facet& facet) const;

  std::vector<Facet> facets_;
  Space space_;
  std::unique_ptr<const PeriodicBoxTree> index_;  ///< null without facets
};

}  // namespace ammenkf::detail
