#pragma once

#include "mesh/cells/cell.hpp"

/// Finding a point in a cell, and the weights of the cell's nodes there. An element is made once
/// for a cell, and then finds any number of points. All of them reproduce linear fields.
namespace ammenkf::detail {

using LocalCorners = std::span<const Coordinates>;

/// A point in the coordinates of an element.
struct Within {
  Coordinates at;
  /// How far inside it is, as a fraction of the cell. It is negative outside, where it is only
  /// accurate down to kNearMiss, and NaN in a cell without size.
  double depth;
};

inline constexpr double kNearMiss = -1e-3;

/// The rows of the inverse of a matrix with these columns.
inline std::array<Coordinates, 3> inverse_of(const std::array<Coordinates, 3>& columns) {
  const auto& [a, b, c] = columns;
  const Coordinates first = cross(b, c);
  const double by = 1.0 / dot(a, first);
  return {by * first, by * cross(c, a), by * cross(a, b)};
}

inline Coordinates times(const std::array<Coordinates, 3>& rows, const Coordinates& vector) {
  return {dot(rows[0], vector), dot(rows[1], vector), dot(rows[2], vector)};
}

/// A segment, a triangle or a tetrahedron, with barycentric coordinates.
class Simplex {
 public:
  explicit Simplex(LocalCorners corners) : origin_(corners[0]), axes_(corners.size() - 1) {
    rows_ = inverse_of({corners[1] - origin_, axes_ > 1 ? corners[2] - origin_ : Coordinates{0, 1},
                        axes_ > 2 ? corners[3] - origin_ : Coordinates{0, 0, 1}});
  }

  [[nodiscard]] Within find(const Coordinates& point) const {
    const Coordinates at = times(rows_, point - origin_);
    const double rest = std::min(1.0 - at[0] - at[1] - at[2], at[0]);
    return {at, std::min(rest, std::min(axes_ > 1 ? at[1] : 1.0, axes_ > 2 ? at[2] : 1.0))};
  }

 private:
  Coordinates origin_;
  std::size_t axes_;
  std::array<Coordinates, 3> rows_{};
};

/// A convex quadrilateral, with bilinear coordinates.
class Quad {
 public:
  explicit Quad(LocalCorners corners)
      : origin_(corners[0]),
        first_(corners[1] - origin_),
        second_(corners[3] - origin_),
        twist_((corners[2] - corners[3]) - first_),
        area_(turn(first_, second_)) {}

  /// The second coordinate solves a quadratic, whose slope at the root is the Jacobian.
  [[nodiscard]] Within find(const Coordinates& point) const {
    const Coordinates way = point - origin_;
    const double square = turn(twist_, second_);
    const double linear = turn(way, twist_) + area_;
    const double constant = turn(way, first_);
    const double slope = std::copysign(std::sqrt(linear * linear - 4.0 * square * constant), area_);
    const double t = linear * area_ > 0.0 ? -2.0 * constant / (linear + slope)
                                          : (slope - linear) / (2.0 * square);
    const Coordinates along = first_ + t * twist_;
    const double s = dot(way - t * second_, along) / squared(along);
    return {{s, t}, std::min(std::min(s, 1.0 - s), std::min(t, 1.0 - t))};
  }

 private:
  Coordinates origin_;
  Coordinates first_;
  Coordinates second_;
  Coordinates twist_;
  double area_;
};

/// Any simple polygon, with mean value coordinates (Floater 2003). A point keeps its coordinates,
/// and gets a third that is not zero.
class Polygon {
 public:
  explicit Polygon(const Cell& cell);

  [[nodiscard]] Within find(const Coordinates& point) const;

 private:
  LocalCorners corners_;
  double size_;
};

/// A six-node triangle, a wedge or a hexahedron, whose map is inverted by Newton's method.
class Isoparametric {
 public:
  explicit Isoparametric(const Cell& cell);

  [[nodiscard]] Within find(const Coordinates& point) const;

 private:
  [[nodiscard]] double depth(const Coordinates& at) const;

  Shape shape_;
  Coordinates center_;
  // About the center, the map is affine but for products of the coordinates s, t and u: st, su, tu
  // and stu, or in a triangle st, ss and tt. Their factors have the affine part taken out.
  Coordinates origin_{};
  std::array<Coordinates, 3> inverse_{};
  std::array<Coordinates, 4> factors_{};
  double bend_ = 0.0;  ///< the most that the products add within the cell
};

/// Returns `use(element)`.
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

/// Of a point of the space.
inline Within find_in(const Cell& cell, const Coordinates& point) {
  return with_element(cell, [&](const auto& element) { return element.find(cell.local(point)); });
}

/// The weights of so many nodes of a flat cell, in any shape but a polygon.
std::span<const double> weights_in(Shape shape, std::size_t nodes, const Coordinates& at,
                                   PerCorner& room);

/// The weights of the cell's nodes at what its element has found.
std::span<const double> weights_in(const Cell& cell, const Space& space, const Coordinates& at,
                                   PerCorner& room);

}  // namespace ammenkf::detail
