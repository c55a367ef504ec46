#include "mesh/curves/distance.hpp"

#include "mesh/curves/loops.hpp"
#include "search/surface.hpp"

namespace ammenkf::detail {
namespace {

double signed_distance(const Chain& chain, const Surface& surface, const Coordinates& point) {
  const std::span<const Facet> segments = surface.facets();
  const auto right_normal = [&](std::size_t segment) {
    const auto& ends = segments[segment % segments.size()].corners;
    return cross(unit(ends[1] - ends[0]), {0, 0, 1});
  };
  const auto [nearest, to_point] = surface.nearest(point);
  const double fraction =
      fraction_along(point, segments[nearest].corners[0], segments[nearest].corners[1]);
  const bool beside_segment = fraction > 0.0 && fraction < 1.0;
  const bool before_start = fraction == 0.0 && nearest == 0;
  const bool past_end = fraction == 1.0 && nearest + 1 == segments.size();
  if (beside_segment || (!chain.closed() && (before_start || past_end)))
    return dot(to_point, right_normal(nearest));

  // The nearest point is a marker, so the sum of its two segments' normals decides the side.
  const std::size_t adjacent = fraction == 0.0 ? nearest + segments.size() - 1 : nearest + 1;
  return std::copysign(norm(to_point),
                       dot(to_point, right_normal(nearest) + right_normal(adjacent)));
}

}  // namespace

std::vector<double> distances_from_curve(const Curve& curve, const Space& space,
                                         std::span<const double> points) {
  const Surface surface(segments_of(curve.path()), space);
  std::vector<double> distances(points.size() / 2, std::nan(""));
  for (std::size_t k = 0; k < distances.size(); ++k) {
    const Coordinates point = coordinates_at(points, 2, k);
    if (is_finite(point)) distances[k] = signed_distance(curve.chain(), surface, point);
  }
  return distances;
}

}  // namespace ammenkf::detail
