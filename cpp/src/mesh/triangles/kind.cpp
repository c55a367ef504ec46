#include "mesh/triangles/kind.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "mesh/cells/geometry.hpp"
#include "mesh/cells/remeshing.hpp"
#include "mesh/member.hpp"
#include "mesh/moves.hpp"
#include "mesh/triangles/remesher.hpp"
#include "mesh/triangles/sampler.hpp"
#include "mesh/triangles/triangulation.hpp"
#include "support/array_view.hpp"

namespace ammenkf::detail {
namespace {

class TriangleGeometry final : public CellGeometry {
 public:
  TriangleGeometry() : CellGeometry("triangles") {}

  [[nodiscard]] bool needs_general_cells(const MemberView& mesh,
                                         const Space& space) const override {
    return space.wraps() || space.is_sphere() || repeats_nodes(mesh, used_nodes(mesh));
  }

  void check(const MemberView& mesh, const Space& space, std::string_view who) const override {
    check_inside_domain(mesh, space, who);
    check_triangles(mesh, who);
  }

  /// A triangle cannot be twisted, and a triangle without area holds no point.
  void check_sampling(const MemberView& /*mesh*/, const Space& /*space*/,
                      std::string_view /*who*/) const override {}

  [[nodiscard]] std::unique_ptr<Sampler> sampler(const MemberView& mesh, const Space& /*space*/,
                                                 Interpolation interpolation) const override {
    check_interpolation(interpolation);
    return std::make_unique<TriangleSampler>(mesh);
  }

  [[nodiscard]] std::unique_ptr<Sampler> sampler_of_part(const MemberView& mesh,
                                                         const Space& /*space*/,
                                                         Interpolation /*interpolation*/,
                                                         const Whole& whole) const override {
    return std::make_unique<TriangleSampler>(mesh, &whole);
  }

  void centers(const MemberView& mesh, const Space& /*space*/, std::span<const std::uint32_t> cells,
               double* out) const override {
    for (std::size_t k = 0; k < cells.size(); ++k)
      set_point({out, 2 * cells.size()}, k, triangle_of(mesh, cells[k]).centroid());
  }

  /// ∇u = Σ A ∇u_T / Σ A, summed over the triangles T at a node. In a counterclockwise triangle abc
  /// of area A, 2 A ∇u_T = (u_b − u_a) (ac_y, −ac_x) + (u_c − u_a) (−ab_y, ab_x).
  [[nodiscard]] std::vector<double> slopes(const MemberView& mesh, const Space& /*space*/,
                                           Column values) const override {
    std::vector<double> slopes(mesh.nodes.size());
    const auto gradients = shaped(slopes, mesh.node_count(), 2);
    std::vector<double> twice_areas(mesh.node_count());
    for (std::size_t cell = 0; cell < triangle_count(mesh); ++cell) {
      const auto [a, b, c] = corners_of(mesh.cells, cell);
      const Point ab = point_at(mesh.nodes, b) - point_at(mesh.nodes, a);
      const Point ac = point_at(mesh.nodes, c) - point_at(mesh.nodes, a);
      const double twice_area = cross(ab, ac);
      const double rise_to_b = std::copysign(1.0, twice_area) * (values[b] - values[a]);
      const double rise_to_c = std::copysign(1.0, twice_area) * (values[c] - values[a]);
      for (const std::size_t node : {a, b, c}) {
        gradients(node, 0U) += rise_to_b * ac.y - rise_to_c * ab.y;
        gradients(node, 1U) += rise_to_c * ab.x - rise_to_b * ac.x;
        twice_areas[node] += std::abs(twice_area);
      }
    }
    for (std::size_t node = 0; node < twice_areas.size(); ++node) {
      for (double& slope : gradients.row(node))
        slope = twice_areas[node] > 0.0 ? slope / twice_areas[node] : 0.0;
    }
    return slopes;
  }

  [[nodiscard]] std::vector<Facet> boundary(const MemberView& mesh,
                                            const Space& /*space*/) const override {
    return boundary_facets(mesh);
  }
};

class TriangleMotion final : public MeshMotion {
 public:
  void limit(const MemberView& mesh, const Space& space, const PointTest& is_fixed,
             Moves& moves) const override {
    moves.keep_inside(space);
    const auto end_of = [&](std::size_t node) {
      return Point{moves.end(node, 0), moves.end(node, 1)};
    };
    moves.slide_along_walls(boundary_facets(mesh), space, is_fixed);
    const auto corners = [&](std::size_t cell) { return corners_of(mesh.cells, cell); };
    moves.shorten(triangle_count(mesh), corners, [&](std::size_t cell) {
      const auto [a, b, c] = turning_left(mesh, cell);
      const Triangle before = triangle_of(mesh.nodes, {a, b, c});
      const Triangle after{end_of(a), end_of(b), end_of(c)};
      // The floor keeps many analyses in a row from flattening a triangle altogether.
      const double floor = std::min(before.shape(), 1e-4);
      return !(after.signed_area() >= Moves::kLeastSize * before.signed_area() &&
               after.shape() >= std::clamp(0.3 * before.shape(), floor, 0.1));
    });
  }
};

class TriangleRemeshing final : public CellRemeshing {
 public:
  [[nodiscard]] bool fits(const MemberView& member, const Space& space,
                          const MeshLimits& limits) const override {
    triangle_kind().geometry.check(member, space, "member");
    return triangles_fit(member, limits);
  }

  [[nodiscard]] Traced remesh(const MemberView& member, const Space& space,
                              const MeshLimits& limits,
                              Interpolation /*interpolation*/) const override {
    triangle_kind().geometry.check(member, space, "member");
    return remesh_triangles(member, limits);
  }

  [[nodiscard]] Member even(const BoundingBox& box, const Space& /*space*/,
                            double spacing) const override {
    return even_triangles(box, spacing);
  }
};

}  // namespace

const MeshKind& triangle_kind() {
  static const TriangleGeometry geometry;
  static const TriangleMotion motion;
  static const TriangleRemeshing remeshing;
  static const MeshKind kind{.name = geometry.kind_name(),
                             .traits = {.fills_space = true,
                                        .has_cell_overlaps = true,
                                        .is_conforming = true,
                                        .has_integrals = true,
                                        .has_gradients = true},
                             .geometry = geometry,
                             .motion = motion,
                             .remeshing = remeshing};
  return kind;
}

}  // namespace ammenkf::detail
