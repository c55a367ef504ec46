// Increment in label space, where a member's displacement from its labels is one more field.

#include <algorithm>
#include <utility>

#include "schemes/label_ensemble.hpp"
#include "schemes/moving.hpp"
#include "schemes/reference.hpp"
#include "schemes/transfer.hpp"
#include "support/parallel.hpp"

namespace ammenkf::detail {
namespace {

class ByLabel final : public Matching {
 public:
  ByLabel(const Lagrangian& scheme, const Ensemble& ensemble)
      : scheme_(scheme),
        ensemble_(ensemble),
        labeled_(ensemble),
        transfer_(labeled_.ensemble(), reference_mesh(AutomaticReference{}, labeled_.ensemble()),
                  labeled_.ensemble().layout(On::nodes), ensemble.layout(On::cells),
                  Returned::increment),
        outlines_(scheme.free_boundary ? 0 : ensemble.size()) {
    localize();
    parallel_for(outlines_.size(), ensemble.execution,
                 [&](std::size_t i) { outlines_[i] = ensemble.kind().outline(ensemble[i]); });
  }

  [[nodiscard]] std::vector<Tiles*> parts() override { return transfer_.parts(); }

  [[nodiscard]] Restored restore(std::size_t member) override {
    const Layout layout = labeled_.ensemble().layout(On::nodes);
    std::vector<std::size_t> by_label(ensemble_[member].node_count());
    for (std::size_t k = 0; k < by_label.size(); ++k)
      by_label[labeled_.space(member).node_of(k)] = k;
    const std::vector<double> increments =
        pick(transfer_.incoming(On::nodes, member), layout.width, by_label.size(),
             [&](std::size_t node) { return by_label[node]; });
    Member result = copy(ensemble_[member]);
    unpack(ensemble_.layout(On::cells), transfer_.incoming(On::cells, member), Returned::increment,
           result);
    return with_moves(std::move(result), layout, increments, ValuesOf::material, ensemble_.space,
                      [&](const Coordinates& point) { return is_fixed(point); });
  }

 private:
  [[nodiscard]] bool is_fixed(const Coordinates& point) const {
    if (scheme_.free_boundary) return !*scheme_.free_boundary;
    return std::ranges::all_of(outlines_, [&](const PointTest& passes) { return passes(point); });
  }

  /// Moves each point from its label to where the ensemble has it on average.
  void localize() {
    const std::size_t dimension = ensemble_.dimension();
    Transfer::Part& nodes = transfer_.part(On::nodes);
    Transfer::Part& cells = transfer_.part(On::cells);
    for (Block* block : {&nodes.on_reference, nodes.on_strays.get()}) {
      const std::vector<double> mean = block->mean();
      const std::size_t first = block->layout().width - dimension;
      for (std::size_t k = 0; k < block->locations().size(); ++k)
        block->locations()[k] += mean[(first + k % dimension) * block->points() + k / dimension];
    }
    MemberView moved = transfer_.reference();
    moved.nodes = nodes.on_reference.locations();
    std::ranges::copy(ensemble_.kind().centers(moved), cells.on_reference.locations().begin());
    for (std::size_t i = 0, at = 0; i < ensemble_.size(); ++i) {
      if (cells.strays[i].empty()) continue;
      const std::vector<double> centers = ensemble_.kind().centers(ensemble_[i]);
      for (const std::size_t cell : cells.strays[i]) {
        std::copy_n(&centers[cell * dimension], dimension,
                    &cells.on_strays->locations()[dimension * at++]);
      }
    }
  }

  Lagrangian scheme_;
  const Ensemble& ensemble_;
  LabelEnsemble labeled_;
  Transfer transfer_;
  std::vector<PointTest> outlines_;
};

}  // namespace

std::unique_ptr<Matching> match(const Lagrangian& scheme, const Ensemble& ensemble) {
  return std::make_unique<ByLabel>(scheme, ensemble);
}

}  // namespace ammenkf::detail
