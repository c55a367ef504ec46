#pragma once

#include <cstddef>
#include <limits>
#include <memory>
#include <span>
#include <vector>

#include "ammenkf/member.hpp"
#include "geometry/bounding_box.hpp"
#include "mesh/column.hpp"
#include "mesh/overlaps.hpp"
#include "support/interface.hpp"

namespace ammenkf::detail {

/// Where a point is on a mesh.
struct Place {
  static constexpr std::size_t kOutside = std::numeric_limits<std::size_t>::max();

  std::size_t cell = kOutside;
  Coordinates within{};  ///< the cell's own coordinates, which only its kind can read

  [[nodiscard]] bool outside() const { return cell == kOutside; }
};

/// An indexed mesh, which locates points and interpolates there. Threads may share one.
class Sampler : public Interface {
 public:
  /// A point on the boundary, to within rounding, is inside. `hint` is the place of a point that
  /// may be near, and changes no result.
  [[nodiscard]] virtual Place locate(const Coordinates& point, const Place& hint) const = 0;

  /// Of (points, dimension) coordinates.
  [[nodiscard]] std::vector<Place> locate_all(std::span<const double> points) const;

  /// Writes the value at each place, or NaN outside. A constant stays exact.
  void sample(std::span<const Place> places, Column values, On on, std::span<double> out) const;

  /// A field of the mesh at all the places, as (places, components).
  [[nodiscard]] std::vector<double> values(std::span<const Place> places, const FieldView& field,
                                           On on) const;

  /// Likewise for positions that are given on the nodes, such as labels. They may jump by whole
  /// periods.
  [[nodiscard]] virtual std::vector<double> positions(std::span<const Place> places,
                                                      std::span<const double> on_nodes) const;

  /// For meshes with cells only.
  [[nodiscard]] virtual std::unique_ptr<Overlaps> overlaps() const { return nullptr; }

  [[nodiscard]] std::size_t dimension() const { return dimension_; }

 protected:
  explicit Sampler(std::size_t dimension) : dimension_(dimension) {}

  /// `sample` for values on the nodes, at the places that are not outside.
  virtual void interpolate(std::span<const Place> places, Column values,
                           std::span<double> out) const = 0;

 private:
  std::size_t dimension_;
};

}  // namespace ammenkf::detail
