#include "geometry/facet.hpp"

namespace ammenkf::detail {
namespace {

Coordinates from_segment(const Coordinates& point, const Coordinates& a, const Coordinates& b) {
  return (point - a) - fraction_along(point, a, b) * (b - a);
}

Coordinates from_arc(const Coordinates& point, const Coordinates& a, const Coordinates& b,
                     const Space& space) {
  const Coordinates pole = unit(cross(a, b - a));
  if (dot(cross(a, point), pole) > 0.0 && dot(cross(point, b), pole) > 0.0)
    return point - space.inside(point - dot(point, pole) * pole);
  return squared(point - a) <= squared(point - b) ? point - a : point - b;
}

Coordinates from_triangle(const Coordinates& point, const std::array<Coordinates, 3>& corners) {
  const Coordinates normal = unit(cross(corners[1] - corners[0], corners[2] - corners[0]));
  Coordinates best{BoundingBox::kFar};
  for (std::size_t k = 0; k < 3; ++k) {
    const Coordinates& a = corners[k];
    const Coordinates& b = corners[(k + 1) % 3];
    if (dot(cross(b - a, point - a), normal) > 0.0) continue;
    if (const Coordinates way = from_segment(point, a, b); squared(way) < squared(best)) best = way;
  }
  return is_finite(best) ? best : dot(point - corners[0], normal) * normal;
}

}  // namespace

BoundingBox Facet::box(const Space& space) const {
  BoundingBox box;
  for (std::size_t k = 0; k < count; ++k) box.include(corners[k]);
  if (!space.is_sphere() || count == 1) return box;
  return box.widened(space.radius() - 0.5 * norm(corners[0] + corners[1]));
}

Coordinates Facet::way_to(const Coordinates& point, const Space& space) const {
  const Coordinates middle = 0.5 * (corners[0] + corners[count - 1]);
  const Coordinates image = space.wraps() ? middle + space.offset(middle, point) : point;
  if (count == 1) return image - corners[0];
  if (count == 3) return from_triangle(image, corners);
  return space.is_sphere() ? from_arc(image, corners[0], corners[1], space)
                           : from_segment(image, corners[0], corners[1]);
}

// Gilbert, Johnson and Keerthi (1988): a triangle of the points closes in on the origin.
bool hull_holds_origin(std::span<const Coordinates> points, double slack) {
  // A point in each octant settles it. A coordinate of zero is on both sides.
  unsigned octants = 0;
  for (const auto& [x, y, z] : points) {
    const auto sides = [](double along, unsigned below) {
      return (along <= 0.0 ? below : 0U) | (along >= 0.0 ? ~below : 0U);
    };
    octants |= sides(x, 0x55U) & sides(y, 0x33U) & sides(z, 0x0fU);
  }
  if ((octants & 0xffU) == 0xffU) return true;
  std::array<Coordinates, 3> corners{points[0], points[0], points[0]};
  Coordinates way = -1.0 * points[0];
  for (std::size_t step = 0; step < 64 && norm(way) > slack; ++step) {
    const Coordinates& next = *std::ranges::max_element(
        points, {}, [&](const Coordinates& point) { return dot(point, way); });
    if (dot(next, way) < -slack * norm(way)) return false;
    const std::array<Coordinates, 3> last = corners;
    const double volume = dot(cross(last[1] - last[0], last[2] - last[0]), next - last[0]);
    bool inside = step > 1 && volume != 0.0;
    way = {BoundingBox::kFar};
    for (std::size_t k = 0; k < 3; ++k) {
      const std::array<Coordinates, 3> side{last[k], last[(k + 1) % 3], next};
      inside = inside && volume * dot(cross(side[0], side[1]), next) >= 0.0;
      if (const Coordinates own = from_triangle({}, side); squared(own) < squared(way)) {
        way = own;
        corners = side;
      }
    }
    if (inside && volume * dot(cross(last[0], last[1]), last[2]) <= 0.0) return true;
  }
  return true;
}

bool segments_meet(const Coordinates& a, const Coordinates& b, const Coordinates& c,
                   const Coordinates& d) {
  // For segments in one line, the turns are only rounding, and their boxes decide.
  for (std::size_t axis = 0; axis < 2; ++axis) {
    if (std::max(a[axis], b[axis]) < std::min(c[axis], d[axis]) ||
        std::max(c[axis], d[axis]) < std::min(a[axis], b[axis]))
      return false;
  }
  return turn(b - a, c - a) * turn(b - a, d - a) <= 0.0 &&
         turn(d - c, a - c) * turn(d - c, b - c) <= 0.0;
}

}  // namespace ammenkf::detail
