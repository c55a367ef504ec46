#include "mesh/triangles/kind.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <map>

#include "mesh/member.hpp"
#include "mesh/moves.hpp"
#include "mesh/triangles/outline.hpp"
#include "mesh/triangles/remesher.hpp"
#include "mesh/triangles/sampler.hpp"
#include "mesh/triangles/triangulation.hpp"
#include "support/check.hpp"

namespace ammenkf::detail {
namespace {

class TriangleKind final : public Kind {
 public:
  [[nodiscard]] bool claims(const MemberView& member) const override {
    return member.dimension == 2;
  }

  void check_cells(const MemberView& member, std::string_view who) const override {
    require(!member.cells.empty() && member.cells.size() % 3 == 0, who,
            ": a 2-D member needs cells, three node indices for each triangle");
    std::int32_t least = member.cells.front();
    std::int32_t most = least;
    for (const std::int32_t node : member.cells) {
      least = std::min(least, node);
      most = std::max(most, node);
    }
    const auto nodes = static_cast<std::int64_t>(member.node_count());
    require(least >= 0 && most < nodes, who, ": cells must hold node indices from 0 to ", nodes - 1,
            ", got ", least < 0 ? least : most,
            least == 1 && most == nodes ? "; they seem to count from 1" : "");
  }

  void check(const MemberView& mesh, const Space& space, std::string_view who) const override {
    require_no_domain(space);
    check_triangles(mesh, who);
  }

  void check(Interpolation interpolation) const override {
    require(interpolation == Interpolation::linear, "interpolation must be linear on triangles");
  }

  [[nodiscard]] std::unique_ptr<Sampler> sampler(const MemberView& mesh, const Space& space,
                                                 Interpolation interpolation) const override {
    require_no_domain(space);
    check(interpolation);
    return std::make_unique<TriangleSampler>(mesh);
  }

  [[nodiscard]] Mask used_nodes(const MemberView& mesh) const override {
    Mask used(mesh.node_count());
    std::uint8_t* const flags = used.data();
    for (const std::int32_t node : mesh.cells) flags[node] = 1;
    return used;
  }

  void centers(const MemberView& mesh, std::span<const std::uint32_t> cells,
               double* out) const override {
    for (std::size_t k = 0; k < cells.size(); ++k)
      set_point({out, 2 * cells.size()}, k, triangle_of(mesh, cells[k]).centroid());
  }

  [[nodiscard]] std::vector<double> slopes(const MemberView& mesh, Column values) const override {
    std::vector<double> slopes(mesh.nodes.size());
    std::vector<double> sizes(mesh.node_count());
    for (std::size_t cell = 0; cell < mesh.cell_count(); ++cell) {
      const auto [a, b, c] = corners_of(mesh.cells, cell);
      const Point ab = point_at(mesh.nodes, b) - point_at(mesh.nodes, a);
      const Point ac = point_at(mesh.nodes, c) - point_at(mesh.nodes, a);
      const double twice_area = cross(ab, ac);
      const double to_b = std::copysign(1.0, twice_area) * (values[b] - values[a]);
      const double to_c = std::copysign(1.0, twice_area) * (values[c] - values[a]);
      for (const std::size_t node : {a, b, c}) {
        slopes[2 * node] += to_b * ac.y - to_c * ab.y;
        slopes[2 * node + 1] += to_c * ab.x - to_b * ac.x;
        sizes[node] += std::abs(twice_area);
      }
    }
    for (std::size_t k = 0; k < slopes.size(); ++k) {
      const double size = sizes[k / mesh.dimension];
      slopes[k] = size > 0.0 ? slopes[k] / size : 0.0;
    }
    return slopes;
  }

  [[nodiscard]] PointTest outline(const MemberView& mesh) const override {
    return [outline = Outline(mesh)](const Coordinates& point) {
      return outline.passes_through({point[0], point[1]});
    };
  }

  void limit(const MemberView& mesh, const Space& /*space*/, const PointTest& is_fixed,
             Moves& moves) const override {
    const auto end_of = [&](std::size_t node) {
      return Point{moves.end(node, 0), moves.end(node, 1)};
    };
    std::map<std::size_t, std::vector<Point>> along;
    for (const auto& [from, to, cell] : boundary_edges(mesh)) {
      along[from].push_back(point_at(mesh.nodes, to));
      along[to].push_back(point_at(mesh.nodes, from));
    }
    const double slack = box_of(mesh).slack();
    for (const auto& [node, ends] : along) {
      const Point here = point_at(mesh.nodes, node);
      if (!is_fixed(here.coordinates())) continue;
      const Point tangent = ends[1] - ends[0];
      const bool slides = ends.size() == 2 && is_straight(ends[0], here, ends[1], slack);
      const double reach = slides ? dot(end_of(node) - here, tangent) / squared(tangent) : 0.0;
      moves.constrain(node, (reach * tangent).coordinates(), norm(tangent));
    }
    const auto corners = [&](std::size_t cell) { return corners_of(mesh.cells, cell); };
    moves.shorten(mesh.cell_count(), corners, [&](std::size_t cell) {
      const auto [a, b, c] = turning_left(mesh, cell);
      const Triangle before = triangle_of(mesh.nodes, {a, b, c});
      const Triangle after{end_of(a), end_of(b), end_of(c)};
      // The floor keeps many analyses in a row from flattening a triangle altogether.
      const double floor = std::min(before.shape(), 1e-4);
      return !(after.signed_area() >= Moves::kLeastSize * before.signed_area() &&
               after.shape() >= std::clamp(0.3 * before.shape(), floor, 0.1));
    });
  }

  [[nodiscard]] bool fits(const MemberView& member, const Space& space,
                          const MeshLimits& limits) const override {
    check(member, space, "member");
    return triangles_fit(member, limits);
  }

  [[nodiscard]] Traced remesh(const MemberView& member, const Space& /*space*/,
                              const MeshLimits& limits,
                              Interpolation interpolation) const override {
    check(interpolation);
    return remesh_triangles(member, limits);
  }

  [[nodiscard]] Member compact(const MemberView& mesh) const override { return compact_mesh(mesh); }

  [[nodiscard]] Member finest(std::span<const MemberView> meshes,
                              const Space& /*space*/) const override {
    return compact_mesh(*std::ranges::max_element(meshes, {}, &MemberView::cell_count));
  }

  [[nodiscard]] Member even(const BoundingBox& box, const Space& /*space*/,
                            double spacing) const override {
    return even_triangles(box, spacing);
  }

  [[nodiscard]] Member united(std::span<const MemberView> /*meshes*/) const override {
    refuse("the reference 'union' is for 1-D members");
  }

 private:
  static void require_no_domain(const Space& space) {
    require(!space.along(0), "domain is for 1-D members; a 2-D member's triangles are its domain");
  }
};

}  // namespace

const Kind& triangle_kind() {
  static const TriangleKind kind;
  return kind;
}

}  // namespace ammenkf::detail
