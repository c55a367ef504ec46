// HR and LR are one rule at two spacings. There is a cell around each node of an even mesh. It
// takes the mean of the member's nodes within it, or if it is empty, of the two nodes beside it.
// After the update, each node takes the analysis of its cell.

#include <utility>

#include "mesh/line/sampler.hpp"
#include "schemes/paper/padded.hpp"
#include "schemes/paper/paper.hpp"
#include "schemes/paper/partition.hpp"
#include "support/array_view.hpp"

namespace ammenkf::detail {
namespace {

PaddedMember cell_means(const MemberView& member, const Ensemble& ensemble,
                        const Partition& partition, std::span<const double> even_mesh) {
  PaddedMember padded;
  std::vector<std::size_t>& cells = padded.cells_of_updated_nodes;
  for (const double node : member.nodes)
    cells.push_back(partition.cell_of(node + 0.5 * partition.width()) % even_mesh.size());
  const bool periodic = partition.extent.periodic;
  padded.first_cell = periodic ? 0 : cells.front();
  const std::size_t end = periodic ? even_mesh.size() : cells.back() + 1;
  const auto covered = even_mesh.subspan(padded.first_cell, end - padded.first_cell);
  padded.member.nodes.assign(covered.begin(), covered.end());

  // Every cell starts as if it were empty. A running mean then overwrites those that hold nodes.
  const LineSampler sampler(member.nodes, ensemble.space.along(0), ensemble.interpolation);
  std::vector<Place> gap_middles = sampler.locate_all(covered);
  for (Place& place : gap_middles) place = {place.outside() ? 0 : place.cell, {0.5}};
  for (const FieldView& field : member.fields) {
    std::vector<double> cell_values = sampler.values(gap_middles, field, On::nodes);
    const auto means = shaped(cell_values, covered.size(), field.components);
    const auto values = shaped(field.values, cells.size(), field.components);
    std::vector<double> counts(covered.size());
    for (std::size_t node = 0; node < cells.size(); ++node) {
      const std::size_t cell = cells[node] - padded.first_cell;
      const double count = ++counts[cell];
      for (std::size_t c = 0; c < field.components; ++c) {
        double& mean = means(cell, c);
        mean = count == 1.0 ? values(node, c) : mean + (values(node, c) - mean) / count;
      }
    }
    padded.member.fields.push_back({field.name, std::move(cell_values), field.components});
  }
  return padded;
}

class CellMeanMatching final : public Matching {
 public:
  CellMeanMatching(Shared<Ensemble> ensemble, Transfers transfers, LazyArray<PaddedMember> padded)
      : Matching(std::move(ensemble), std::move(transfers)), padded_(std::move(padded)) {}

  [[nodiscard]] MovedMember update_member(std::size_t member,
                                          OnEach<Scratch> update) const override {
    Member result = copy(compared().members[member]);
    apply_update_to_fields(transfers().nodes->layout(), update.nodes, UpdateForm::analysis, result);
    return {unchanged(std::move(result))};
  }

  [[nodiscard]] std::optional<Member> observed(std::size_t member) const override {
    return as_observed(padded_[member], compared().space.along(0));
  }

 private:
  LazyArray<PaddedMember> padded_;
};

std::unique_ptr<Matching> match_cell_means(const Shared<Ensemble>& ensemble,
                                           const Partition& partition) {
  const std::vector<double> even_mesh = uniform_nodes(partition.extent, partition.cells);
  const LazyArray<PaddedMember> padded(ensemble->size(), [=](std::size_t i) {
    return share(cell_means(ensemble->members[i], *ensemble, partition, even_mesh));
  });
  return std::make_unique<CellMeanMatching>(
      ensemble,
      padded_transfers(*ensemble, ensemble->layout(On::nodes), UpdateForm::analysis, padded,
                       even_mesh),
      padded);
}

}  // namespace

std::unique_ptr<Matching> match_hr(const HR& scheme, const Shared<Ensemble>& ensemble) {
  return match_cell_means(
      ensemble, partition_of(*ensemble, "min_spacing", scheme.min_spacing, Fit::no_wider));
}

std::unique_ptr<Matching> match_lr(const LR& scheme, const Shared<Ensemble>& ensemble) {
  return match_cell_means(
      ensemble, partition_of(*ensemble, "max_spacing", scheme.max_spacing, Fit::no_narrower));
}

}  // namespace ammenkf::detail
