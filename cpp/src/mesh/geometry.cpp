#include "mesh/geometry.hpp"

#include "mesh/fronts.hpp"
#include "mesh/sampler.hpp"
#include "support/array_view.hpp"
#include "support/check.hpp"

namespace ammenkf::detail {

void MeshGeometry::check_interpolation(Interpolation interpolation) const {
  require(interpolation == Interpolation::linear, "interpolation must be linear on ", kind_name_);
}

std::unique_ptr<Sampler> MeshGeometry::excerpt_sampler(const MemberView& mesh, const Space& space,
                                                       Interpolation interpolation,
                                                       const ExcerptContext& /*whole*/) const {
  return sampler(mesh, space, interpolation);
}

Mask MeshGeometry::used_nodes(const MemberView& mesh) const {
  Mask used(mesh.node_count(), 1);
  return used;
}

std::vector<double> MeshGeometry::gradients(const MemberView& /*mesh*/, const Space& /*space*/,
                                            Column /*values*/) const {
  refuse("there are no slopes on ", kind_name_);
}

Sources MeshGeometry::counterparts(const MemberView& mesh, const MemberView& /*other*/,
                                   const Space& /*space*/) const {
  return identity_sources(mesh.node_count());
}

std::vector<double> MeshGeometry::front_distances(const MemberView& mesh, const Sampler& sampler,
                                                  const Space& space,
                                                  const MemberView& /*orientation*/,
                                                  const PointTest& is_fixed,
                                                  std::span<const double> points) const {
  return boundary_distances(boundary(mesh, space), sampler, space, is_fixed, points);
}

std::vector<double> MeshGeometry::at_nodes(const MemberView& mesh, const Space& /*space*/,
                                           Column values, On /*on*/) const {
  std::vector<double> result(mesh.node_count());
  for (std::size_t node = 0; node < result.size(); ++node) result[node] = values[node];
  return result;
}

void MeshGeometry::check_inside_domain(const MemberView& mesh, const Space& space,
                                       std::string_view who) const {
  const auto nodes = shaped(mesh.nodes, mesh.node_count(), mesh.dimension);
  for (std::size_t axis = 0; axis < space.dimension(); ++axis) {
    const std::optional<Interval>& extent = space.along(axis);
    if (!extent || extent->periodic) continue;
    const Mask used = used_nodes(mesh);
    const double slack = rounding_slack(extent->start, extent->end);
    for (std::size_t node = 0; node < used.size(); ++node) {
      const double x = nodes(node, axis);
      require(used[node] == 0 || (x >= extent->start - slack && x <= extent->end + slack), who,
              ": nodes must lie in the domain [", extent->start, ", ", extent->end, "], got ", x,
              " along axis ", axis, " at index ", node);
    }
  }
}

}  // namespace ammenkf::detail
