#include "transfer/transfer.hpp"

#include <algorithm>
#include <iterator>
#include <numeric>

#include "mesh/cell_type.hpp"
#include "mesh/member.hpp"

namespace ammenkf::detail {
namespace {

class PointwiseTransfer final : public Transfer {
 public:
  PointwiseTransfer(const Ensemble& ensemble, On on)
      : Transfer(ensemble.layout(on), UpdateForm::increment, 0), ensemble_(ensemble) {}

  [[nodiscard]] Projection project(std::size_t member) override {
    Indices points(ensemble_.metadata[member].count[layout().on]);
    std::iota(points.begin(), points.end(), 0U);
    const Indices& off_mesh = ensemble_.unused(member).off_mesh;
    if (layout().on == On::nodes && !off_mesh.empty()) {
      std::erase_if(points,
                    [&](std::uint32_t node) { return std::ranges::binary_search(off_mesh, node); });
    }
    return {.pointwise = std::move(points)};
  }

 private:
  const Ensemble& ensemble_;
};

class SharedMeshTransfer final : public Transfer {
 public:
  SharedMeshTransfer(const Ensemble& ensemble, On on, UpdateForm form)
      : Transfer(ensemble.layout(on), form, ensemble.metadata.front().count[on]),
        ensemble_(ensemble) {}

  [[nodiscard]] Projection project(std::size_t member) override {
    Projection projection{.row = blank_row()};
    pack(layout(), ensemble_.members[member], projection.row);
    return projection;
  }

  [[nodiscard]] std::vector<double> locations(
      std::span<const double> mean_position) const override {
    return locations_on_mesh(*ensemble_.members.hold(0), layout().on, ensemble_.space,
                             mean_position);
  }

  /// A node is left as it is if any member has it off the mesh.
  [[nodiscard]] Indices excluded_points() const override {
    Indices excluded;
    for (std::size_t i = 0; layout().on == On::nodes && i < ensemble_.size(); ++i) {
      const Indices& off_mesh = ensemble_.unused(i).off_mesh;
      if (std::ranges::includes(excluded, off_mesh)) continue;
      Indices both;
      std::ranges::set_union(excluded, off_mesh, std::back_inserter(both));
      excluded = std::move(both);
    }
    return excluded;
  }

 private:
  const Ensemble& ensemble_;
};

}  // namespace

std::unique_ptr<Transfer> pointwise_transfer(const Ensemble& ensemble, On on) {
  return std::make_unique<PointwiseTransfer>(ensemble, on);
}

std::unique_ptr<Transfer> shared_mesh_transfer(const Ensemble& ensemble, On on, UpdateForm form) {
  return std::make_unique<SharedMeshTransfer>(ensemble, on, form);
}

std::vector<double> locations_on_mesh(const MemberView& mesh, On on, const Space& space,
                                      std::span<const double> mean_position) {
  if (mean_position.empty()) return points_of(mesh, space, on);
  // The position is a displacement from the label, unless the label is a curve's arclength.
  const bool is_displacement = mean_position.size() == mesh.nodes.size();
  std::vector<double> nodes(mean_position.begin(), mean_position.end());
  for (std::size_t k = 0; is_displacement && k < nodes.size(); ++k) nodes[k] += mesh.nodes[k];
  if (on == On::nodes) return nodes;
  MemberView mean_mesh = mesh_of(mesh);
  mean_mesh.nodes = nodes;
  mean_mesh.cell_type = cell_type_of(mesh);
  mean_mesh.dimension = nodes.size() / mesh.node_count();
  return points_of(mean_mesh, is_displacement ? space : Space(mean_mesh.dimension), On::cells);
}

}  // namespace ammenkf::detail
