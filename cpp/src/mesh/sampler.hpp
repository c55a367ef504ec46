#pragma once

#include <cstddef>
#include <limits>
#include <optional>
#include <span>
#include <vector>

#include "ammenkf/interval.hpp"
#include "ammenkf/member.hpp"
#include "mesh/box_grid.hpp"
#include "mesh/line.hpp"
#include "mesh/polynomial.hpp"

namespace ammenkf::detail {

/// Where a point is on a mesh.
struct Place {
  static constexpr std::size_t kOutside = std::numeric_limits<std::size_t>::max();

  std::size_t cell = kOutside;  ///< in 1-D, the node to its left
  double second = 0.0;          ///< the weight of the cell's second node
  double third = 0.0;           ///< and of a triangle's third

  [[nodiscard]] bool outside() const { return cell == kOutside; }
};

inline Column column_of(const FieldView& field, std::size_t component) {
  return {field.values.data() + component, field.components};
}

/// Locates points on one mesh and interpolates there. The mesh's arrays must outlive it.
class Sampler {
 public:
  /// 1-D nodes must be sorted and wrapped. Triangles may fold, as they do in label space.
  Sampler(MemberView mesh, const std::optional<Interval>& domain,
          Interpolation interpolation = Interpolation::linear);

  [[nodiscard]] const MemberView& mesh() const { return mesh_; }
  /// Of the triangles.
  [[nodiscard]] const BoxGrid& grid() const { return grid_; }

  /// A point on the boundary, to within rounding, is inside.
  [[nodiscard]] std::vector<Place> locate(std::span<const double> points) const;
  [[nodiscard]] Place locate(Point point) const;

  /// Of values on the nodes; NaN outside. A constant stays exact.
  [[nodiscard]] double value(const Place& place, Column values) const {
    if (place.outside()) return std::numeric_limits<double>::quiet_NaN();
    if (mesh_.dimension == 2) {
      const auto [a, b, c] = corners_of(mesh_.cells, place.cell);
      return values[a] +
             (place.second * (values[b] - values[a]) + place.third * (values[c] - values[a]));
    }
    if (interpolation_ != Interpolation::linear) {
      return polynomial_value({mesh_.nodes, period_of(domain_), values}, place.cell, place.second,
                              interpolation_);
    }
    const double left = values[place.cell];
    const std::size_t next = place.cell + 1 < mesh_.nodes.size() ? place.cell + 1 : 0;
    return left + place.second * (values[next] - left);
  }

  /// Of values on the cells; NaN outside.
  [[nodiscard]] static double cell_value(const Place& place, Column values) {
    return place.outside() ? std::numeric_limits<double>::quiet_NaN() : values[place.cell];
  }

  /// One of the mesh's own node or cell fields at all the places, as (places, components).
  [[nodiscard]] std::vector<double> values(std::span<const Place> places,
                                           const FieldView& field) const;

  /// Positions that are given on the nodes, such as labels. They may jump by whole periods.
  [[nodiscard]] std::vector<double> positions(std::span<const Place> places,
                                              std::span<const double> on_nodes) const;

 private:
  [[nodiscard]] Place locate(double point, std::size_t hint) const;

  MemberView mesh_;
  std::optional<Interval> domain_;
  Interpolation interpolation_;
  double slack_;
  BoxGrid grid_;
};

/// Throws unless a mesh of this dimension has such an interpolation.
void check(Interpolation interpolation, std::size_t dimension);

}  // namespace ammenkf::detail
