#include "mesh/fronts.hpp"

#include <map>

#include "mesh/sampler.hpp"
#include "search/surface.hpp"

namespace ammenkf::detail {
namespace {

bool is_on_side_of_domain(const Facet& facet, const Space& space) {
  for (std::size_t axis = 0; axis < space.dimension(); ++axis) {
    const std::optional<Interval>& extent = space.along(axis);
    if (!extent || extent->periodic) continue;
    for (const double side : {extent->start, extent->end}) {
      const auto is_on_side = [&](const Coordinates& corner) {
        return std::abs(corner[axis] - side) <= rounding_slack(extent->start, extent->end);
      };
      if (std::ranges::all_of(std::span(facet.corners).first(facet.count), is_on_side)) return true;
    }
  }
  return false;
}

/// Flags the facets that lie on a side of the domain, or whose corners and middle are all fixed.
Mask fixed_facets(std::span<const Facet> boundary, const Space& space, const PointTest& is_fixed) {
  Mask fixed(boundary.size());
  std::vector<Coordinates> probes;
  for (std::size_t k = 0; k < boundary.size(); ++k) {
    const Facet& facet = boundary[k];
    fixed[k] = is_on_side_of_domain(facet, space) ? 1 : 0;
    if (fixed[k] != 0) continue;
    probes.insert(probes.end(), facet.corners.begin(), facet.corners.begin() + facet.count);
    probes.push_back(space.inside(facet.middle()));
  }
  const Mask fixed_probes = is_fixed(probes);
  for (std::size_t k = 0, next = 0; k < boundary.size(); ++k) {
    if (fixed[k] != 0) continue;
    const auto flags = std::span(fixed_probes).subspan(next, boundary[k].count + 1);
    next += flags.size();
    fixed[k] = std::ranges::count(flags, 0) == 0 ? 1 : 0;
  }
  return fixed;
}

/// `sign_at(index)` is 1 outside, -1 inside, or NaN for a point that has no distance.
template <class SignAt>
std::vector<double> signed_distances(std::vector<Facet> facets, const Space& space,
                                     std::span<const double> points, SignAt sign_at) {
  std::vector<double> distances(points.size() / space.dimension(), std::nan(""));
  const Surface surface(std::move(facets), space);
  if (surface.facets().empty()) return distances;
  for (std::size_t k = 0; k < distances.size(); ++k) {
    const Coordinates point = coordinates_at(points, space.dimension(), k);
    if (is_finite(point))
      distances[k] = sign_at(k) * space.distance(norm(surface.nearest(point).offset));
  }
  return distances;
}

}  // namespace

Mask walls_among(std::span<const Facet> boundary, const Space& space, const PointTest& is_fixed) {
  // Two facets are in one plane if their normals differ by less than this angle, in radians. It
  // only has to allow for rounding in the normal of a small facet.
  constexpr double kCoplanarTolerance = 1e-7;
  Mask walls = fixed_facets(boundary, space, is_fixed);

  // A flood fill spreads from the fixed facets to their coplanar neighbors.
  std::vector<std::size_t> pending;
  std::multimap<std::uint32_t, std::size_t> free_facets_at_node;
  for (std::size_t k = 0; k < boundary.size(); ++k) {
    if (walls[k] != 0) {
      pending.push_back(k);
      continue;
    }
    for (const std::uint32_t node : std::span(boundary[k].nodes).first(boundary[k].count))
      free_facets_at_node.emplace(node, k);
  }
  while (!pending.empty()) {
    const Facet& wall = boundary[pending.back()];
    pending.pop_back();
    for (const std::uint32_t node : std::span(wall.nodes).first(wall.count)) {
      for (auto [entry, end] = free_facets_at_node.equal_range(node); entry != end; ++entry) {
        const std::size_t k = entry->second;
        if (walls[k] != 0 || norm(boundary[k].normal - wall.normal) > kCoplanarTolerance) continue;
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
  // If the members share their whole boundary, only the sides of the domain count as walls.
  if (std::ranges::find(walls, 0) == walls.end()) walls = walls_among(boundary, space, never_fixed);
  std::vector<Facet> free_facets;
  for (std::size_t k = 0; k < walls.size(); ++k) {
    if (walls[k] == 0) free_facets.push_back(boundary[k]);
  }
  const std::vector<Place> places = sampler.locate_all(points);
  return signed_distances(std::move(free_facets), space, points,
                          [&](std::size_t k) { return places[k].outside() ? 1.0 : -1.0; });
}

std::vector<double> contour_distances(const MemberView& mesh, const Sampler& sampler,
                                      const Space& space, Column values, On on, double level,
                                      std::span<const double> points) {
  const MeshGeometry& geometry = kind_of(mesh).geometry;
  std::vector<double> excess = geometry.at_nodes(mesh, space, values, on);
  for (double& value : excess) value -= level;
  const std::vector<double> excess_at_points =
      sampler.values(sampler.locate_all(points), {.values = excess, .masked = true}, On::nodes);
  const auto sign_at = [&](std::size_t k) {
    if (std::isnan(excess_at_points[k])) return excess_at_points[k];
    return excess_at_points[k] > 0.0 ? -1.0 : 1.0;
  };
  return signed_distances(geometry.contour(mesh, sampler, space, excess, points), space, points,
                          sign_at);
}

}  // namespace ammenkf::detail
