#pragma once

#include <array>

#include "geometry/space.hpp"
#include "geometry/sphere.hpp"
#include "mesh/cell_type.hpp"

namespace ammenkf::detail {

/// The most nodes that a polygon may have. The limit lets a Cell live on the stack.
inline constexpr std::size_t kMaxCorners = 64;

/// Storage for one number at each node of a cell.
using PerCorner = std::array<double, kMaxCorners>;

/// Which finite element interpolates in a cell. A cell with four corners is a quad only if it is
/// convex, and otherwise a polygon. The 3-D shapes come last.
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

/// Returns the shape of a convex cell with so many nodes.
inline Shape convex_shape(CellType type, std::size_t nodes) {
  if (type == CellType::line) return Shape::segment;
  if (type == CellType::triangle6) return Shape::triangle6;
  if (nodes == 3) return Shape::triangle;
  if (type < CellType::tetra) return nodes == 4 ? Shape::quad : Shape::polygon;
  if (nodes == 4) return Shape::tetra;
  return nodes == 6 ? Shape::wedge : Shape::hexahedron;
}

/// Up to four corners of a cell, which form one of its sides or a simplex inside it.
struct CornerSet {
  std::array<std::uint8_t, 4> corners;  ///< indices into `Cell::corners()`
  std::uint8_t count;
};

/// Storage for the simplices of a cell.
using SimplexStorage = std::array<CornerSet, kMaxCorners>;

/// One cell of any type, in flat local coordinates.
///
/// In flat space, those are the offsets from the cell's first node. So they cross no periodic seam,
/// and lose no precision far from the origin. On a sphere, they are the gnomonic projection about
/// the cell's middle, in which great circles are straight.
class Cell {
 public:
  /// The space must outlive the cell.
  Cell(const MemberView& mesh, const Space& space, std::size_t index)
      : Cell(mesh, space, index,
             [&](std::size_t node) { return coordinates_at(mesh.nodes, mesh.dimension, node); }) {}

  /// Makes the cell as it would be with each node at `position_of(node)`.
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
      project_corners(mesh.cell_type);
    } else {
      for (std::size_t k = 0; k < count_; ++k) corners_[k] = space.offset(origin_, corners_[k]);
    }
    shape_ = convex_shape(cell_type_of(mesh), count_);
    if (shape_ == Shape::quad && !is_convex_quad()) shape_ = Shape::polygon;
  }

  [[nodiscard]] Shape shape() const { return shape_; }
  [[nodiscard]] std::size_t dimension() const;

  /// The indices of the cell's nodes in the mesh, and their local coordinates.
  [[nodiscard]] std::span<const std::uint32_t> nodes() const { return {nodes_.data(), count_}; }
  [[nodiscard]] std::span<const Coordinates> corners() const { return {corners_.data(), count_}; }

  /// Converts a point of the space to local coordinates, which are NaN on the far side of a sphere.
  [[nodiscard]] Coordinates local(const Coordinates& point) const {
    if (!space_.is_sphere()) return space_.offset(origin_, point);
    const double height = dot(point, compass_.up);
    return projected(point, height > 0.0 ? height : std::nan(""));
  }

  /// Converts local coordinates to a point of the space, in the same period as the first node.
  [[nodiscard]] Coordinates global(const Coordinates& point) const;

  /// The mean of the corners, in local coordinates.
  [[nodiscard]] Coordinates middle() const;

  /// The bounding box in local coordinates, and in those of the space.
  [[nodiscard]] BoundingBox local_box() const;
  [[nodiscard]] BoundingBox box() const;

  /// If the cell's size is positive, each side runs counterclockwise as seen from outside.
  [[nodiscard]] std::size_t side_count() const;
  [[nodiscard]] CornerSet side(std::size_t index) const;

  /// Cuts a side with four corners into two triangles, in the same way for both cells that share
  /// it. Any other side is returned as it is, with an empty second entry.
  [[nodiscard]] std::array<CornerSet, 2> split_side(CornerSet side) const;

  /// Returns simplices whose signed sizes add up to the cell's. In a convex cell, all have one
  /// sign.
  [[nodiscard]] std::span<const CornerSet> simplices(SimplexStorage& storage) const;

  /// The signed length, area or volume of a simplex, or of the whole cell.
  [[nodiscard]] double size(const CornerSet& simplex) const;
  [[nodiscard]] double size() const;

  /// Returns the Jacobian determinant at each corner, in the unit of the cell's size. All have the
  /// sign of that size, unless the cell bends inward or is twisted. A six-node triangle returns the
  /// Bernstein coefficients of its Jacobian instead, and a simplex returns nothing.
  [[nodiscard]] std::span<const double> jacobians(PerCorner& storage) const;

  /// Whether the cell is a polygon with two sides that cross or touch.
  [[nodiscard]] bool crosses_itself() const;

 private:
  void project_corners(CellType type);

  /// The gnomonic projection of a point whose component along `compass_.up` is `height`.
  [[nodiscard]] Coordinates projected(const Coordinates& point, double height) const {
    const double scale = space_.radius() / height;
    return {scale * dot(point, compass_.east), scale * dot(point, compass_.north), 0.0};
  }

  [[nodiscard]] bool is_convex_quad() const;

  /// Returns a node's Bézier control point. That is the node itself, except for the middle node of
  /// an edge of a six-node triangle. The cell lies in the convex hull of these points.
  [[nodiscard]] Coordinates control_point(std::size_t k) const;

  const Space& space_;
  Shape shape_;
  std::size_t count_ = 0;
  Coordinates origin_;
  TangentFrame compass_;
  std::array<std::uint32_t, kMaxCorners> nodes_;
  std::array<Coordinates, kMaxCorners> corners_;
};

}  // namespace ammenkf::detail
