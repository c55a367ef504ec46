#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "ammenkf/member.hpp"
#include "geometry/facet.hpp"
#include "mesh/column.hpp"
#include "mesh/overlaps.hpp"
#include "search/point_grid.hpp"
#include "support/interface.hpp"

namespace ammenkf::detail {

/// Where a point is on a mesh.
struct Place {
  static constexpr std::size_t kOutside = std::numeric_limits<std::size_t>::max();

  std::size_t cell = kOutside;
  Coordinates within{};  ///< local coordinates in the cell, whose meaning depends on the sampler

  [[nodiscard]] bool outside() const { return cell == kOutside; }
};

/// The point of a mesh that is nearest to a query point.
struct Nearest {
  Place place;
  Coordinates beyond{};  ///< the offset from `place` to the query point
  std::size_t hint = 0;  ///< speeds up the search for the next query point
};

/// Values that are extrapolated past their mesh: u(x) = u(p) + slope · (x − p), where p is the
/// point of the mesh that is nearest to x.
struct ExtrapolatedColumn {
  Column column;
  Coordinates slope{};
};

class Surface;

/// What the sampler of an excerpt must know about the whole mesh, to give the same bits as the
/// sampler of the whole.
struct ExcerptContext {
  BoundingBox box;
  std::vector<std::uint32_t> order;  ///< the excerpt's cells, as a search of the whole meets them
  std::vector<Facet> open_sides;     ///< the open sides of the whole that the excerpt needs
};

/// A search index of a mesh, which locates points and interpolates fields there. Threads may share
/// one sampler.
class Sampler : public Interface {
 public:
  /// Fewer points than this are located in the order that they come in, because sorting them would
  /// cost more than the cache misses that it saves. The value changes no result.
  static constexpr std::size_t kMinPointsToSort = 2'000;

  [[nodiscard]] std::size_t dimension() const { return dimension_; }

  // Locating points.

  /// Finds the cell that holds a point. A point on the boundary, to within rounding, is inside.
  /// `hint` is the place of a point that may be nearby, and changes no result.
  [[nodiscard]] virtual Place locate(const Coordinates& point, const Place& hint) const = 0;

  /// Locates each of the (points, dimension). If `side_offsets` of the same shape are given, a
  /// point on a side between cells is assigned to the cell that its offset points into.
  [[nodiscard]] std::vector<Place> locate_all(std::span<const double> points,
                                              std::span<const double> side_offsets = {}) const;

  /// Returns the order in which the points are located fastest, or nothing if any order will do.
  [[nodiscard]] std::vector<std::uint32_t> locality_order(std::span<const double> points) const;

  /// Finds the nearest point of the mesh to a point that is outside it. `previous` is the result
  /// for a point that may be nearby, and changes no result.
  [[nodiscard]] virtual Nearest nearest(const Coordinates& point,
                                        const Nearest& previous) const = 0;

  // Evaluating fields. A constant field stays exact.

  /// Writes the value at each place, or NaN where the place is outside.
  void sample(std::span<const Place> places, Column values, On on, std::span<double> out) const;

  /// Returns a field, or one of its components, as (places, components). A value that would depend
  /// on a masked value is NaN.
  [[nodiscard]] std::vector<double> values(std::span<const Place> places, const FieldView& field,
                                           On on, std::optional<std::size_t> component = {}) const;

  /// Interpolates (nodes, dimension) positions, such as labels, which may jump by whole periods
  /// between neighboring nodes.
  [[nodiscard]] virtual std::vector<double> positions(std::span<const Place> places,
                                                      std::span<const double> node_positions) const;

  /// Writes (columns, points) values, which are interpolated on the mesh and extrapolated off it.
  /// Returns the indices of the points that are off the mesh.
  std::vector<std::uint32_t> evaluate_with_extrapolation(
      std::span<const double> points, std::span<const ExtrapolatedColumn> columns, On on,
      double* out, std::span<const double> side_offsets = {}) const;

  /// Does the same for points that are sorted into bins, which is much faster if each cell holds
  /// many.
  std::vector<std::uint32_t> evaluate_with_extrapolation(
      const PointGrid& points, std::span<const ExtrapolatedColumn> columns, On on,
      double* out) const;

  /// Returns an object that intersects other cells with this mesh, or null if it has no cells.
  [[nodiscard]] virtual std::unique_ptr<Overlaps> overlaps() const { return nullptr; }

  // Cutting excerpts.

  /// The state of the search that an excerpt must reproduce. It is empty for a mesh without cells.
  struct Search {
    BoundingBox box;
    std::span<const std::uint32_t> order;  ///< the cells, in the order in which they are tried
    const Surface* open_sides = nullptr;
  };
  [[nodiscard]] virtual Search search() const { return {}; }

  /// Lists the cells that values on the mesh within a box depend on, or the nodes if there are no
  /// cells. Throws if the mesh cannot be cut into excerpts.
  virtual void list_dependencies(const BoundingBox& box, std::vector<std::uint32_t>& found) const;

 protected:
  explicit Sampler(std::size_t dimension) : dimension_(dimension) {}

  /// Makes `locality_order` sort points along a Hilbert curve, if the mesh is large enough to gain.
  void sort_points_if_large(const BoundingBox& box, std::size_t cell_count) {
    // A smaller mesh fits in the cache with its index. The value changes no result.
    constexpr std::size_t kMinCellsToSort = 20'000;
    if (cell_count >= kMinCellsToSort) sorting_box_ = box;
  }

  /// Locates a point in the cell that `side_offset` points into.
  [[nodiscard]] virtual Place locate_on_side(const Coordinates& point,
                                             const Coordinates& /*side_offset*/) const {
    return locate(point, {});
  }

  /// Interpolates node values and writes them as (columns, places). It skips places that are
  /// outside.
  virtual void interpolate(std::span<const Place> places, std::span<const Column> columns,
                           double* out) const = 0;

  /// The fast path of `evaluate_with_extrapolation`, which loops over the cells and writes the
  /// values at the points in each. The first column of `out` is NaN on entry. Points that keep
  /// their NaN are then located one by one, so an implementation may skip any point.
  virtual void rasterize(const PointGrid& /*points*/,
                         std::span<const ExtrapolatedColumn> /*columns*/, On /*on*/,
                         double* /*out*/) const {}

 private:
  /// Writes (columns, places) values.
  void sample(std::span<const Place> places, std::span<const Column> columns, On on,
              double* out) const;

  /// Replaces each NaN in `out` that is only due to a masked node with a weight of zero.
  void recover_beside_masks(std::span<const Place> places, Column values, std::size_t node_count,
                            std::span<double> out) const;

  std::size_t dimension_;
  std::optional<BoundingBox> sorting_box_;
};

}  // namespace ammenkf::detail
