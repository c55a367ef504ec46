#include "geometry/facet.hpp"

namespace ammenkf::detail {
namespace {

// Each of these returns the vector to a point from the nearest point of a shape.

Coordinates offset_from_segment(const Coordinates& point, const Coordinates& a,
                                const Coordinates& b) {
  return (point - a) - fraction_along(point, a, b) * (b - a);
}

Coordinates offset_from_arc(const Coordinates& point, const Coordinates& a, const Coordinates& b,
                            const Space& space) {
  const Coordinates pole = unit(cross(a, b - a));
  // Between the arc's ends, the nearest point is the projection onto its great circle.
  if (dot(cross(a, point), pole) > 0.0 && dot(cross(point, b), pole) > 0.0)
    return point - space.inside(point - dot(point, pole) * pole);
  return squared_norm(point - a) <= squared_norm(point - b) ? point - a : point - b;
}

Coordinates offset_from_triangle(const Coordinates& point,
                                 const std::array<Coordinates, 3>& corners) {
  const Coordinates normal = unit(cross(corners[1] - corners[0], corners[2] - corners[0]));
  // The nearest point is on a side that the point is outside of, or else in the triangle's plane.
  Coordinates nearest{BoundingBox::kInfinity};
  for (std::size_t k = 0; k < 3; ++k) {
    const Coordinates& a = corners[k];
    const Coordinates& b = corners[(k + 1) % 3];
    if (dot(cross(b - a, point - a), normal) > 0.0) continue;
    if (const Coordinates offset = offset_from_segment(point, a, b);
        squared_norm(offset) < squared_norm(nearest))
      nearest = offset;
  }
  return is_finite(nearest) ? nearest : dot(point - corners[0], normal) * normal;
}

/// Whether there is a point in each of the eight octants. A coordinate of zero is on both sides.
bool fills_all_octants(std::span<const Coordinates> points) {
  // Each bit stands for an octant. `negative` has the bits of those on an axis's negative side.
  const auto octants_along = [](double coordinate, unsigned negative) {
    return (coordinate <= 0.0 ? negative : 0U) | (coordinate >= 0.0 ? ~negative : 0U);
  };
  unsigned octants = 0;
  for (const auto& [x, y, z] : points)
    octants |= octants_along(x, 0x55U) & octants_along(y, 0x33U) & octants_along(z, 0x0fU);
  return (octants & 0xffU) == 0xffU;
}

}  // namespace

BoundingBox Facet::box(const Space& space) const {
  BoundingBox box;
  for (std::size_t k = 0; k < count; ++k) box.include(corners[k]);
  if (!space.is_sphere() || count == 1) return box;
  // An arc bulges out of its chord, by most at the middle.
  return box.widened(space.radius() - 0.5 * norm(corners[0] + corners[1]));
}

Coordinates Facet::offset_to(const Coordinates& point, const Space& space) const {
  const Coordinates middle = 0.5 * (corners[0] + corners[count - 1]);
  const Coordinates image = space.wraps() ? middle + space.offset(middle, point) : point;
  if (count == 1) return image - corners[0];
  if (count == 3) return offset_from_triangle(image, corners);
  return space.is_sphere() ? offset_from_arc(image, corners[0], corners[1], space)
                           : offset_from_segment(image, corners[0], corners[1]);
}

// The algorithm of Gilbert, Johnson and Keerthi (1988): a triangle of the points closes in on the
// origin, until it reaches or encloses the origin, or a plane separates the two.
bool hull_contains_origin(std::span<const Coordinates> points, double slack) {
  // The limit only ends a cycle that rounding causes, when the origin is on the hull's surface.
  constexpr std::size_t kMostSteps = 64;
  if (fills_all_octants(points)) return true;
  std::array<Coordinates, 3> triangle{points[0], points[0], points[0]};
  Coordinates to_origin = -1.0 * points[0];
  for (std::size_t step = 0; step < kMostSteps && norm(to_origin) > slack; ++step) {
    const Coordinates& support = *std::ranges::max_element(
        points, {}, [&](const Coordinates& point) { return dot(point, to_origin); });
    if (dot(support, to_origin) < -slack * norm(to_origin)) return false;
    // The triangle and the support point make a tetrahedron. Its new face that is nearest to the
    // origin becomes the next triangle.
    const std::array<Coordinates, 3> base = triangle;
    const double volume = dot(cross(base[1] - base[0], base[2] - base[0]), support - base[0]);
    bool inside = step > 1 && volume != 0.0;
    to_origin = {BoundingBox::kInfinity};
    for (std::size_t k = 0; k < 3; ++k) {
      const std::array<Coordinates, 3> face{base[k], base[(k + 1) % 3], support};
      inside = inside && volume * dot(cross(face[0], face[1]), support) >= 0.0;
      if (const Coordinates offset = offset_from_triangle({}, face);
          squared_norm(offset) < squared_norm(to_origin)) {
        to_origin = offset;
        triangle = face;
      }
    }
    if (inside && volume * dot(cross(base[0], base[1]), base[2]) <= 0.0) return true;
  }
  return true;
}

bool segments_meet(const Coordinates& a, const Coordinates& b, const Coordinates& c,
                   const Coordinates& d) {
  // For collinear segments the cross products below are only rounding error, so the boxes decide.
  for (std::size_t axis = 0; axis < 2; ++axis) {
    if (std::max(a[axis], b[axis]) < std::min(c[axis], d[axis]) ||
        std::max(c[axis], d[axis]) < std::min(a[axis], b[axis]))
      return false;
  }
  // The ends of each segment must lie on opposite sides of the other's line.
  return cross2d(b - a, c - a) * cross2d(b - a, d - a) <= 0.0 &&
         cross2d(d - c, a - c) * cross2d(d - c, b - c) <= 0.0;
}

}  // namespace ammenkf::detail
