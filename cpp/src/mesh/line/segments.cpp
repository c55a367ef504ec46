#include "mesh/line/segments.hpp"

#include "mesh/cells/chain.hpp"
#include "mesh/cells/kind.hpp"
#include "mesh/line/references.hpp"
#include "mesh/member.hpp"

namespace ammenkf::detail {
namespace {

class SegmentKind final : public CellKind {
 public:
  [[nodiscard]] bool claims(const MemberView& member) const override {
    return member.dimension == 1;
  }
  [[nodiscard]] std::string_view name() const override { return "1-D cells"; }
  [[nodiscard]] bool has_hra() const override { return true; }

  [[nodiscard]] std::vector<double> slopes(const MemberView& mesh, const Space& space,
                                           Column values) const override {
    std::vector<double> rises(mesh.node_count());
    std::vector<double> runs(mesh.node_count());
    for (std::size_t index = 0; index < mesh.cells.size() / 2; ++index) {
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

  [[nodiscard]] bool fits(const MemberView& member, const Space& space,
                          const MeshLimits& limits) const override {
    check(member, space, "member");
    return chain_fits(Chain(member, {}, "to be remeshed, a member").path(member.nodes, space),
                      limits);
  }

  [[nodiscard]] Traced remesh(const MemberView& member, const Space& space,
                              const MeshLimits& limits,
                              Interpolation /*interpolation*/) const override {
    check(member, space, "member");
    return remesh_chain(member, Chain(member, {}, "to be remeshed, a member"), space, limits);
  }

  [[nodiscard]] Member united(std::span<const MemberView> meshes,
                              const Space& space) const override {
    std::vector<double> nodes;
    for (const MemberView& mesh : meshes) {
      for (const std::int32_t node : mesh.cells)
        nodes.push_back(wrap(mesh.nodes[static_cast<std::size_t>(node)], space.along(0)));
    }
    const MemberView all{.nodes = nodes};
    Member mesh = all_nodes({&all, 1});
    mesh.cells = cells_in_order(mesh.node_count(), space.wraps());
    return mesh;
  }
};

}  // namespace

const Kind& segment_kind() {
  static const SegmentKind kind;
  return kind;
}

}  // namespace ammenkf::detail
