#include "mesh/line/segments.hpp"

#include "mesh/cells/chain_remesher.hpp"
#include "mesh/cells/geometry.hpp"
#include "mesh/cells/motion.hpp"
#include "mesh/cells/remeshing.hpp"
#include "mesh/line/references.hpp"
#include "mesh/member.hpp"

namespace ammenkf::detail {
namespace {

class SegmentGeometry final : public CellGeometry {
 public:
  SegmentGeometry() : CellGeometry("1-D cells") {}

  /// u' = Σ Δu / Σ Δx, summed over the cells at a node.
  [[nodiscard]] std::vector<double> gradients(const MemberView& mesh, const Space& space,
                                              Column values) const override {
    std::vector<double> rises(mesh.node_count());
    std::vector<double> runs(mesh.node_count());
    for (std::size_t index = 0, cells = mesh.cell_count(); index < cells; ++index) {
      const Cell cell(mesh, space, index);
      const double rise = values[cell.nodes()[1]] - values[cell.nodes()[0]];
      for (const std::uint32_t node : cell.nodes()) {
        rises[node] += std::copysign(1.0, cell.size()) * rise;
        runs[node] += std::abs(cell.size());
      }
    }
    for (std::size_t node = 0; node < runs.size(); ++node)
      rises[node] = runs[node] > 0.0 ? rises[node] / runs[node] : 0.0;
    return rises;
  }
};

class SegmentRemeshing final : public CellRemeshing {
 public:
  [[nodiscard]] bool meets_limits(const MemberView& member, const Space& space,
                                  const MeshLimits& limits) const override {
    return chain_fits(checked_chain(member, space).path(member.nodes, space), limits);
  }

  [[nodiscard]] TracedMember remesh(const MemberView& member, const Space& space,
                                    const MeshLimits& limits,
                                    Interpolation /*interpolation*/) const override {
    return remesh_chain(member, checked_chain(member, space), space, limits);
  }

  [[nodiscard]] Member union_of(std::span<const MemberView> meshes,
                                const Space& space) const override {
    std::vector<double> nodes;
    for (const MemberView& mesh : meshes) {
      for (const std::int32_t node : mesh.cells)
        nodes.push_back(wrap(mesh.nodes[static_cast<std::size_t>(node)], space.along(0)));
    }
    const MemberView pooled{.nodes = nodes};
    Member mesh = all_nodes({&pooled, 1});
    mesh.cells = chain_cells(mesh.node_count(), space.wraps());
    return mesh;
  }

 private:
  /// Throws unless the cells are valid and join up into one chain.
  static Chain checked_chain(const MemberView& member, const Space& space) {
    segment_kind().geometry.check(member, space, "member");
    return {member, {}, "to be remeshed, a member"};
  }
};

}  // namespace

const MeshKind& segment_kind() {
  static const SegmentGeometry geometry;
  static const CellMotion motion;
  static const SegmentRemeshing remeshing;
  static const MeshKind kind{.name = geometry.kind_name(),
                             .traits = {.fills_space = true,
                                        .has_cell_overlaps = true,
                                        .has_integrals = true,
                                        .has_gradients = true},
                             .geometry = geometry,
                             .motion = motion,
                             .remeshing = remeshing};
  return kind;
}

}  // namespace ammenkf::detail
