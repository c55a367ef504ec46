#pragma once

#include <memory>
#include <span>

#include "mesh/cells/search_tolerance.hpp"
#include "mesh/sampler.hpp"
#include "search/surface.hpp"
#include "support/lazy.hpp"

namespace ammenkf::detail {

/// Samples triangles in a plane. The coordinates of a Place are the barycentric weights of its
/// triangle's second and third corners. If two triangles hold a point, both `locate` and
/// `rasterize` take the one that comes first in the tree.
class TriangleSampler final : public Sampler {
 public:
  /// `whole` is given if the mesh is an excerpt.
  explicit TriangleSampler(const MemberView& mesh, const ExcerptContext* whole = nullptr);

  [[nodiscard]] Place locate(const Coordinates& point, const Place& hint) const override;
  [[nodiscard]] Nearest nearest(const Coordinates& point, const Nearest& previous) const override;
  [[nodiscard]] std::unique_ptr<Overlaps> overlaps() const override;
  [[nodiscard]] Search search() const override;
  void list_dependencies(const BoundingBox& box, std::vector<std::uint32_t>& found) const override;

 protected:
  void interpolate(std::span<const Place> places, std::span<const Column> columns,
                   double* out) const override;
  void rasterize(const PointGrid& points, std::span<const ExtrapolatedColumn> columns, On on,
                 double* out) const override;

 private:
  /// Returns the nearest place on an edge, if rounding could have moved the point off that edge.
  [[nodiscard]] Place snap_to_edge(const Coordinates& point) const;

  MemberView mesh_;
  BoundingBox box_;
  SearchTolerance tolerance_;
  BoxTree tree_;
  Lazy<Surface> outline_;  ///< an index of the boundary edges
};

}  // namespace ammenkf::detail
