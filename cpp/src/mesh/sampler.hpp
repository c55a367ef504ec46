#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <memory>
#include <optional>
#include <span>
#include <tuple>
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
  Coordinates within{};  ///< the cell's own coordinates, which only its kind can read

  [[nodiscard]] bool outside() const { return cell == kOutside; }
};

/// The point of a mesh that is nearest to another.
struct Nearest {
  Place place;
  Coordinates beyond{};  ///< from it to the other
  std::size_t hint = 0;  ///< for the next search
};

/// Values that go on past their mesh: from its nearest point, along this slope.
struct Extended {
  Column column;
  Coordinates slope{};
};

class Surface;

/// What the sampler of a part of a mesh must know of the whole, to give the same bits.
struct Whole {
  BoundingBox box;
  std::vector<std::uint32_t> order;  ///< in which a search of the whole meets the part's cells
  std::vector<Facet> open_sides;     ///< those of the whole that the part needs
};

/// An indexed mesh, which locates points and interpolates there. Threads may share one.
class Sampler : public Interface {
 public:
  /// Fewer points than this are located in the order that they have.
  static constexpr std::size_t kFewPoints = 2'000;

  /// A point on the boundary, to within rounding, is inside. `hint` is the place of a point that
  /// may be near, and changes no result.
  [[nodiscard]] virtual Place locate(const Coordinates& point, const Place& hint) const = 0;

  /// Of (points, dimension) coordinates. Where cells meet, a point is taken to be in the one that
  /// it `leans` into, if those are given.
  [[nodiscard]] std::vector<Place> locate_all(std::span<const double> points,
                                              std::span<const double> leans = {}) const;

  /// The order in which points are located soonest, or none if theirs will do.
  [[nodiscard]] std::vector<std::uint32_t> best_order(std::span<const double> points) const;

  /// Writes the value at each place, or NaN outside. A constant stays exact.
  void sample(std::span<const Place> places, Column values, On on, std::span<double> out) const;

  /// A field of the mesh at all the places, as (places, components), or one component of it. A
  /// value that would depend on a masked one is NaN.
  [[nodiscard]] std::vector<double> values(std::span<const Place> places, const FieldView& field,
                                           On on, std::optional<std::size_t> component = {}) const;

  /// Likewise for positions that are given on the nodes, such as labels. They may jump by whole
  /// periods.
  [[nodiscard]] virtual std::vector<double> positions(std::span<const Place> places,
                                                      std::span<const double> on_nodes) const;

  /// For a point that `locate` finds outside. `last` is as `hint` is there.
  [[nodiscard]] virtual Nearest nearest(const Coordinates& point, const Nearest& last) const = 0;

  /// Writes (columns, points) values at points on the mesh or off it. Returns those that are off.
  /// The grid's are many for each cell, and are found much sooner than one by one.
  std::vector<std::uint32_t> extend(std::span<const double> points,
                                    std::span<const Extended> columns, On on, double* out,
                                    std::span<const double> leans = {}) const;
  std::vector<std::uint32_t> extend(const PointGrid& points, std::span<const Extended> columns,
                                    On on, double* out) const;

  /// For meshes with cells only.
  [[nodiscard]] virtual std::unique_ptr<Overlaps> overlaps() const { return nullptr; }

  /// How it searches its cells, if it has any.
  struct Search {
    BoundingBox box;
    std::span<const std::uint32_t> order;
    const Surface* open_sides = nullptr;
  };
  [[nodiscard]] virtual Search search() const { return {}; }
  /// The cells, or without cells the nodes, that decide the values on the mesh within a box.
  /// Throws for a mesh that cannot be cut into parts.
  virtual void deciding(const BoundingBox& box, std::vector<std::uint32_t>& found) const;

  [[nodiscard]] std::size_t dimension() const { return dimension_; }

 protected:
  explicit Sampler(std::size_t dimension) : dimension_(dimension) {}

  /// A mesh that outgrows the cache is searched much sooner by points that follow each other.
  void set_extent(const BoundingBox& box, std::size_t cells) {
    if (cells >= 20'000) large_ = box;
  }

  [[nodiscard]] virtual Place locate_leaning(const Coordinates& point,
                                             const Coordinates& /*lean*/) const {
    return locate(point, {});
  }

  /// Writes (columns, places) values from the nodes, at the places that are not outside.
  virtual void interpolate(std::span<const Place> places, std::span<const Column> columns,
                           double* out) const = 0;

  /// Does what it can of `extend` quickly. Points that it leaves are then located one by one.
  virtual void paint(const PointGrid& /*points*/, std::span<const Extended> /*columns*/, On /*on*/,
                     double* /*out*/) const {}

 private:
  void sample(std::span<const Place> places, std::span<const Column> columns, On on,
              double* out) const;
  void sample_beside_masks(std::span<const Place> places, Column values, std::size_t nodes,
                           std::span<double> out) const;

  std::size_t dimension_;
  std::optional<BoundingBox> large_;
};

}  // namespace ammenkf::detail
