#pragma once

#include <array>

#include "geometry/space.hpp"
#include "geometry/sphere.hpp"
#include "mesh/cell_type.hpp"

namespace ammenkf::detail {

inline constexpr std::size_t kMostCorners = 64;

/// A number for each node of a cell.
using PerCorner = std::array<double, kMostCorners>;

/// How values are found in a cell. Only a convex polygon of four corners is a quad.
enum class Shape : std::uint8_t {
  segment,
  triangle,
  quad,
  polygon,
  triangle6,
  tetra,
  wedge,
  hexahedron,
};

/// That of a cell with so many nodes, if it is convex.
inline Shape usual_shape(CellType type, std::size_t nodes) {
  if (type == CellType::line) return Shape::segment;
  if (type == CellType::triangle6) return Shape::triangle6;
  if (nodes == 3) return Shape::triangle;
  if (type < CellType::tetra) return nodes == 4 ? Shape::quad : Shape::polygon;
  if (nodes == 4) return Shape::tetra;
  return nodes == 6 ? Shape::wedge : Shape::hexahedron;
}

/// A few of a cell's corners: a side of it, or a simplex in it.
struct Part {
  std::array<std::uint8_t, 4> at;
  std::uint8_t count;
};

/// One cell of any type, in flat coordinates of its own. Those start at its first node and cross no
/// seam, so they are as exact far from the origin. On a sphere they are the gnomonic projection
/// about its middle, in which its edges are straight.
class Cell {
 public:
  /// The space must outlive it.
  Cell(const MemberView& mesh, const Space& space, std::size_t index)
      : Cell(mesh, space, index,
             [&](std::size_t node) { return coordinates_at(mesh.nodes, mesh.dimension, node); }) {}

  /// With its nodes elsewhere.
  template <class PositionOf>
  // NOLINTNEXTLINE(*-member-init): only the first entries are used
  Cell(const MemberView& mesh, const Space& space, std::size_t index, PositionOf position_of)
      : space_(space),
        origin_(position_of(static_cast<std::size_t>(nodes_of(mesh, index).front()))) {
    for (const std::int32_t node : nodes_of(mesh, index)) {
      nodes_[count_] = static_cast<std::uint32_t>(node);
      corners_[count_++] = position_of(static_cast<std::size_t>(node));
    }
    if (space.is_sphere()) {
      project(mesh.cell_type);
    } else {
      for (std::size_t k = 0; k < count_; ++k) corners_[k] = space.offset(origin_, corners_[k]);
    }
    shape_ = usual_shape(cell_type_of(mesh), count_);
    if (shape_ == Shape::quad && !is_convex()) shape_ = Shape::polygon;
  }

  [[nodiscard]] Shape shape() const { return shape_; }
  [[nodiscard]] std::size_t dimension() const;
  [[nodiscard]] std::span<const std::uint32_t> nodes() const { return {nodes_.data(), count_}; }
  [[nodiscard]] std::span<const Coordinates> corners() const { return {corners_.data(), count_}; }

  /// A point of the space in the cell's coordinates, which are NaN on the far side of a sphere.
  [[nodiscard]] Coordinates local(const Coordinates& point) const {
    if (!space_.is_sphere()) return space_.offset(origin_, point);
    const double height = dot(point, compass_.up);
    return projected(point, height > 0.0 ? height : std::nan(""));
  }
  /// The other way, on the side of any seam that the first node is on.
  [[nodiscard]] Coordinates global(const Coordinates& point) const;

  /// The mean of its corners, in its own coordinates.
  [[nodiscard]] Coordinates middle() const;
  /// Around it in its own coordinates, and in the space.
  [[nodiscard]] BoundingBox local_box() const;
  [[nodiscard]] BoundingBox box() const;

  /// Its sides run counterclockwise as seen from outside, if its size is positive.
  [[nodiscard]] std::size_t side_count() const;
  [[nodiscard]] Part side(std::size_t index) const;

  /// The triangles of a side that has four corners, or else the side itself and none. Two cells cut
  /// the side between them in the same way.
  [[nodiscard]] std::array<Part, 2> halves(Part side) const;

  /// Simplices whose signed sizes add up to the cell. If it is convex they all have one sign.
  [[nodiscard]] std::span<const Part> simplices(std::array<Part, kMostCorners>& room) const;

  /// Signed length, area or volume.
  [[nodiscard]] double size(const Part& simplex) const;
  [[nodiscard]] double size() const;

  /// Numbers in the unit of its size, all of which have its sign unless it bends inward or is
  /// twisted: its Jacobian at the corners, or with six nodes the Bernstein coefficients of that.
  [[nodiscard]] std::span<const double> jacobians(PerCorner& room) const;

  /// Whether two sides of a polygon cross or touch.
  [[nodiscard]] bool crosses_itself() const;

 private:
  void project(CellType type);
  [[nodiscard]] Coordinates projected(const Coordinates& point, double height) const {
    const double by = space_.radius() / height;
    return {by * dot(point, compass_.east), by * dot(point, compass_.north), 0.0};
  }
  /// Of four corners.
  [[nodiscard]] bool is_convex() const;
  /// The control point of a curved edge of six nodes, or else a corner.
  [[nodiscard]] Coordinates control(std::size_t k) const;

  const Space& space_;
  Shape shape_;
  std::size_t count_ = 0;
  Coordinates origin_;
  Compass compass_;
  std::array<std::uint32_t, kMostCorners> nodes_;
  std::array<Coordinates, kMostCorners> corners_;
};

}  // namespace ammenkf::detail
