#include "schemes/carrier.hpp"

#include <algorithm>

#include "mesh/cell_type.hpp"
#include "mesh/member.hpp"
#include "schemes/pointwise.hpp"
#include "schemes/reference.hpp"
#include "schemes/transfer.hpp"
#include "support/parallel.hpp"

namespace ammenkf::detail {
namespace {

/// Members on one mesh are a matrix as they stand.
class OnSharedMesh final : public Carrier {
 public:
  OnSharedMesh(const Ensemble& ensemble, const OnEach<Layout>& layouts, Returned returned)
      : blocks_(blocks_on(ensemble[0], ensemble, layouts, returned)) {
    parallel_for(ensemble.size(), ensemble.execution, [&](std::size_t i) {
      for (const On on : kNodesAndCells) pack(layouts[on], ensemble[i], blocks_[on].row(i));
    });
    for (std::size_t i = 0; i < ensemble.size(); ++i)
      blocks_.nodes.abandon(ensemble.unused(i).off_mesh);
    localize(ensemble, ensemble[0], blocks_);
  }

  [[nodiscard]] std::vector<Tiles*> parts() override { return {&blocks_.nodes, &blocks_.cells}; }

  [[nodiscard]] OnEach<std::vector<double>> take(std::size_t member) override {
    const auto copied = [&](const Block& block) {
      return std::vector<double>(block.row(member).begin(), block.row(member).end());
    };
    return {copied(blocks_.nodes), copied(blocks_.cells)};
  }

 private:
  OnEach<Block> blocks_;
};

}  // namespace

std::unique_ptr<Carrier> carry(const Ensemble& ensemble, const OnEach<Layout>& layouts,
                               const Reference& reference, Returned returned) {
  if (std::holds_alternative<AutomaticReference>(reference) && !ensemble.as_matrix) {
    if (ensemble.shares_mesh()) return std::make_unique<OnSharedMesh>(ensemble, layouts, returned);
    if (returned == Returned::increment) return std::make_unique<Pointwise>(ensemble, layouts);
  }
  return through_reference(ensemble, layouts, reference_mesh(reference, ensemble), returned);
}

OnEach<Block> blocks_on(const MemberView& mesh, const Ensemble& ensemble,
                        const OnEach<Layout>& layouts, Returned returned) {
  const auto block = [&](On on) {
    return Block(
        layouts[on], ensemble.size(),
        layouts[on].width > 0 ? points_of(mesh, ensemble.space, on) : std::vector<double>(),
        mesh.dimension, returned);
  };
  return {block(On::nodes), block(On::cells)};
}

void localize(const Ensemble& ensemble, MemberView mesh, OnEach<Block>& blocks) {
  if (!ensemble.in_label_space()) return;
  const std::vector<double> mean = blocks.nodes.mean();
  const std::size_t first = blocks.nodes.layout().slots.back().offset;
  const std::size_t dimension = ensemble.placed_dimension();
  std::vector<double> nodes(blocks.nodes.points() * dimension);
  const bool displaced = dimension == mesh.dimension;
  for (std::size_t k = 0; k < nodes.size(); ++k)
    nodes[k] = (displaced ? mesh.nodes[k] : 0.0) +
               mean[(first + k % dimension) * blocks.nodes.points() + k / dimension];
  mesh.nodes = nodes;
  mesh.cell_type = cell_type_of(mesh);
  mesh.dimension = dimension;
  if (blocks.cells.points() > 0)
    blocks.cells.relocate(points_of(mesh, displaced ? ensemble.space : Space(dimension), On::cells),
                          dimension);
  blocks.nodes.relocate(std::move(nodes), dimension);
}

}  // namespace ammenkf::detail
