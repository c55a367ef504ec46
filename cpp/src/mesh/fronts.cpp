#include "mesh/fronts.hpp"

#include <map>

#include "mesh/sampler.hpp"
#include "search/surface.hpp"

namespace ammenkf::detail {
namespace {

bool is_on_a_side(const Facet& facet, const Space& space) {
  for (std::size_t axis = 0; axis < space.dimension(); ++axis) {
    const std::optional<Interval>& along = space.along(axis);
    if (!along || along->periodic) continue;
    for (const double side : {along->start, along->end}) {
      const auto on_it = [&](const Coordinates& corner) {
        return std::abs(corner[axis] - side) <= rounding_slack(along->start, along->end);
      };
      if (std::ranges::all_of(std::span(facet.corners).first(facet.count), on_it)) return true;
    }
  }
  return false;
}

/// `sign_at(index)` is 1, -1, or NaN for a point that has no distance.
template <class SignAt>
std::vector<double> signed_distances(std::vector<Facet> facets, const Space& space,
                                     std::span<const double> points, SignAt sign_at) {
  std::vector<double> distances(points.size() / space.dimension(), std::nan(""));
  const Surface surface(std::move(facets), space);
  for (std::size_t k = 0; !surface.facets().empty() && k < distances.size(); ++k) {
    const Coordinates point = coordinates_at(points, space.dimension(), k);
    if (is_finite(point))
      distances[k] = sign_at(k) * space.distance(norm(surface.nearest(point).offset));
  }
  return distances;
}

}  // namespace

Mask walls_among(std::span<const Facet> boundary, const Space& space, const PointTest& is_fixed) {
  Mask walls(boundary.size());
  std::vector<Coordinates> points;
  for (std::size_t k = 0; k < boundary.size(); ++k) {
    const Facet& facet = boundary[k];
    walls[k] = is_on_a_side(facet, space) ? 1 : 0;
    if (walls[k] != 0) continue;
    points.insert(points.end(), facet.corners.begin(), facet.corners.begin() + facet.count);
    points.push_back(space.inside(facet.middle()));
  }
  const Mask fixed = is_fixed(points);

  std::vector<std::size_t> pending;
  std::multimap<std::uint32_t, std::size_t> others_at;
  for (std::size_t k = 0, next = 0; k < boundary.size(); ++k) {
    const Facet& facet = boundary[k];
    const auto own = std::span(fixed).subspan(next, walls[k] != 0 ? 0 : facet.count + 1);
    next += own.size();
    if (std::ranges::count(own, 0) == 0) {
      walls[k] = 1;
      pending.push_back(k);
    } else {
      for (std::size_t i = 0; i < facet.count; ++i) others_at.emplace(facet.nodes.at(i), k);
    }
  }
  while (!pending.empty()) {
    const Facet& wall = boundary[pending.back()];
    pending.pop_back();
    for (const std::uint32_t node : std::span(wall.nodes).first(wall.count)) {
      for (auto [other, end] = others_at.equal_range(node); other != end; ++other) {
        const std::size_t k = other->second;
        if (walls[k] != 0 || norm(boundary[k].normal - wall.normal) > 1e-7) continue;
        walls[k] = 1;
        pending.push_back(k);
      }
    }
  }
  return walls;
}

std::vector<double> boundary_distances(const std::vector<Facet>& boundary, const Sampler& sampler,
                                       const Space& space, const PointTest& is_fixed,
                                       std::span<const double> points) {
  Mask walls = walls_among(boundary, space, is_fixed);
  // Members that agree on all of their boundary still have one.
  if (std::ranges::find(walls, 0) == walls.end()) walls = walls_among(boundary, space, never_fixed);
  std::vector<Facet> free;
  for (std::size_t k = 0; k < walls.size(); ++k) {
    if (walls[k] == 0) free.push_back(boundary[k]);
  }
  const std::vector<Place> places = sampler.locate_all(points);
  return signed_distances(std::move(free), space, points,
                          [&](std::size_t k) { return places[k].outside() ? 1.0 : -1.0; });
}

std::vector<double> contour_distances(const MemberView& mesh, const Sampler& sampler,
                                      const Space& space, Column values, On on, double level,
                                      std::span<const double> points) {
  const MeshKind& kind = kind_of(mesh);
  std::vector<double> above = kind.geometry.at_nodes(mesh, space, values, on);
  for (double& value : above) value -= level;
  const std::vector<double> there =
      sampler.values(sampler.locate_all(points), {.values = above, .masked = true}, On::nodes);
  return signed_distances(
      kind.geometry.contour(mesh, sampler, space, above, points), space, points,
      [&](std::size_t k) { return there[k] > 0.0 ? -1.0 : 1.0 + 0.0 * there[k]; });
}

}  // namespace ammenkf::detail
