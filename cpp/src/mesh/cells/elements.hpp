#pragma once

#include "mesh/cells/cell.hpp"

/// Finite elements, which find a point in a cell and give the weights of the cell's nodes there. An
/// element is made once for a cell, and then finds any number of points. All of them reproduce
/// linear fields. Points are in the local coordinates of the Cell.
namespace ammenkf::detail {

using LocalCorners = std::span<const Coordinates>;

/// A point in the reference coordinates (s, t, u) of an element.
struct ElementPoint {
  Coordinates coordinates;
  /// How far inside the cell the point is, as a fraction of the cell. Outside, the depth is
  /// negative, and is accurate only down to kNearMiss. It is NaN in a cell without size.
  double depth;
};

/// A point with a lower depth is certainly outside, so an element may stop working on it. The value
/// must cover any miss that is due to rounding. One that is nearer to zero saves time.
inline constexpr double kNearMiss = -1e-3;

/// Returns the rows of the inverse of the 3 × 3 matrix with these columns.
inline std::array<Coordinates, 3> inverse_of(const std::array<Coordinates, 3>& columns) {
  const auto& [a, b, c] = columns;
  const Coordinates first_row = cross(b, c);
  const double inverse_determinant = 1.0 / dot(a, first_row);
  return {inverse_determinant * first_row, inverse_determinant * cross(c, a),
          inverse_determinant * cross(a, b)};
}

inline Coordinates matrix_times(const std::array<Coordinates, 3>& rows, const Coordinates& vector) {
  return {dot(rows[0], vector), dot(rows[1], vector), dot(rows[2], vector)};
}

/// A segment, a triangle or a tetrahedron. Its coordinates are the barycentric weights of all its
/// corners but the first.
class Simplex {
 public:
  explicit Simplex(LocalCorners corners) : origin_(corners[0]), axes_(corners.size() - 1) {
    inverse_ =
        inverse_of({corners[1] - origin_, axes_ > 1 ? corners[2] - origin_ : Coordinates{0, 1},
                    axes_ > 2 ? corners[3] - origin_ : Coordinates{0, 0, 1}});
  }

  /// The depth is the smallest barycentric weight.
  [[nodiscard]] ElementPoint find(const Coordinates& point) const {
    const auto [s, t, u] = matrix_times(inverse_, point - origin_);
    const double depth =
        std::min(std::min(1.0 - s - t - u, s), std::min(axes_ > 1 ? t : 1.0, axes_ > 2 ? u : 1.0));
    return {{s, t, u}, depth};
  }

 private:
  Coordinates origin_;
  std::size_t axes_;
  std::array<Coordinates, 3> inverse_{};
};

/// A convex quadrilateral, with the bilinear map x = origin + s edge_s + t edge_t + s t twist.
class Quad {
 public:
  explicit Quad(LocalCorners corners)
      : origin_(corners[0]),
        edge_s_(corners[1] - origin_),
        edge_t_(corners[3] - origin_),
        twist_((corners[2] - corners[3]) - edge_s_),
        area_(cross2d(edge_s_, edge_t_)) {}

  /// Eliminating s leaves a t² + b t + c = 0. The slope of that quadratic at a root is the
  /// Jacobian, so the right root is the one whose slope has the sign of the area.
  [[nodiscard]] ElementPoint find(const Coordinates& point) const {
    const Coordinates from_origin = point - origin_;
    const double a = cross2d(twist_, edge_t_);
    const double b = cross2d(from_origin, twist_) + area_;
    const double c = cross2d(from_origin, edge_s_);
    const double slope = std::copysign(std::sqrt(b * b - 4.0 * a * c), area_);
    // Of the two formulas for the root, this picks the one without cancellation.
    const double t = b * area_ > 0.0 ? -2.0 * c / (b + slope) : (slope - b) / (2.0 * a);
    const Coordinates along_s = edge_s_ + t * twist_;
    const double s = dot(from_origin - t * edge_t_, along_s) / squared_norm(along_s);
    return {{s, t}, std::min(std::min(s, 1.0 - s), std::min(t, 1.0 - t))};
  }

 private:
  Coordinates origin_;
  Coordinates edge_s_;
  Coordinates edge_t_;
  Coordinates twist_;
  double area_;
};

/// Any simple polygon, with mean value coordinates (Floater 2003). It has no reference element, so
/// a point keeps its local coordinates. The third coordinate is set to 1, which marks a polygon.
class Polygon {
 public:
  explicit Polygon(const Cell& cell);

  [[nodiscard]] ElementPoint find(const Coordinates& point) const;

 private:
  LocalCorners corners_;
  double width_;  ///< the shorter side of the bounding box, which is the unit of depth
};

/// A six-node triangle, a wedge or a hexahedron, whose map is inverted by Newton's method.
///
/// With ξ = (s, t, u) measured from the center of the reference element, the map is
/// x = origin + A (ξ + Σ_k p_k(ξ) c_k). The products p_k are st, su, tu and stu, or in a six-node
/// triangle st, ss and tt.
class Isoparametric {
 public:
  explicit Isoparametric(const Cell& cell);

  [[nodiscard]] ElementPoint find(const Coordinates& point) const;

 private:
  [[nodiscard]] double depth(const Coordinates& coordinates) const;

  Shape shape_;
  Coordinates center_;
  Coordinates origin_{};
  std::array<Coordinates, 3> inverse_{};       ///< A⁻¹
  std::array<Coordinates, 4> coefficients_{};  ///< c_k
  double nonlinearity_ = 0.0;                  ///< a bound on |Σ_k p_k c_k| within the cell
};

/// Makes the element for a cell's shape, and returns `use(element)`.
template <class Use>
auto with_element(const Cell& cell, Use use) {
  switch (cell.shape()) {
    case Shape::segment:
    case Shape::triangle:
    case Shape::tetra:
      return use(Simplex(cell.corners()));
    case Shape::quad:
      return use(Quad(cell.corners()));
    case Shape::polygon:
      return use(Polygon(cell));
    default:
      return use(Isoparametric(cell));
  }
}

/// Finds one point, which is given in the coordinates of the space.
inline ElementPoint find_in(const Cell& cell, const Coordinates& point) {
  return with_element(cell, [&](const auto& element) { return element.find(cell.local(point)); });
}

/// Returns the weights of the nodes at some reference coordinates, for any shape but a polygon. In
/// flat space, these shape functions do not depend on where the nodes are.
std::span<const double> shape_functions(Shape shape, std::size_t nodes,
                                        const Coordinates& coordinates, PerCorner& storage);

/// Returns the weights of any cell's nodes, at the coordinates that its element has found.
std::span<const double> weights_in(const Cell& cell, const Space& space,
                                   const Coordinates& coordinates, PerCorner& storage);

}  // namespace ammenkf::detail
