#pragma once

#include "mesh/cells/elements.hpp"
#include "mesh/cells/search_tolerance.hpp"
#include "mesh/stencil_sampler.hpp"
#include "search/surface.hpp"
#include "support/callback.hpp"
#include "support/lazy.hpp"

namespace ammenkf::detail {

/// Samples general cells in any space. The coordinates of a Place are those of its cell's element.
class CellSampler final : public StencilSampler {
 public:
  /// `whole` is given if the mesh is an excerpt.
  CellSampler(const MemberView& mesh, const Space& space, const ExcerptContext* whole = nullptr);

  [[nodiscard]] Place locate(const Coordinates& point, const Place& hint) const override;

  /// Locates a point among the cells for which `is_candidate(cell)` holds.
  [[nodiscard]] Place locate_among(const Coordinates& point,
                                   Callback<bool(std::size_t)> is_candidate) const;

  [[nodiscard]] Nearest nearest(const Coordinates& point, const Nearest& previous) const override;
  [[nodiscard]] std::unique_ptr<Overlaps> overlaps() const override;
  [[nodiscard]] Search search() const override;
  void list_dependencies(const BoundingBox& box, std::vector<std::uint32_t>& found) const override;
  void stencil(const Place& place, Stencil& out) const override;

 protected:
  [[nodiscard]] Place locate_on_side(const Coordinates& point,
                                     const Coordinates& side_offset) const override;
  void rasterize(const PointGrid& points, std::span<const ExtrapolatedColumn> columns, On on,
                 double* out) const override;

 private:
  /// Returns the first candidate that holds the point. Failing that, it returns the candidate that
  /// misses the point by least, if rounding explains the miss.
  template <class IsCandidate>
  [[nodiscard]] Place find_cell(Coordinates point, IsCandidate is_candidate) const;

  MemberView mesh_;
  BoundingBox box_;
  SearchTolerance tolerance_;
  PeriodicBoxTree index_;
  Lazy<Surface> open_sides_;
};

}  // namespace ammenkf::detail
