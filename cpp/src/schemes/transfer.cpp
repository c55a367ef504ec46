#include "schemes/transfer.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "mesh/member.hpp"
#include "schemes/pointwise.hpp"
#include "support/parallel.hpp"

namespace ammenkf::detail {
namespace {

using Indices = std::vector<std::uint32_t>;

class Transfer final : public Carrier {
 public:
  Transfer(const Ensemble& ensemble, const OnEach<Layout>& layouts, Member reference,
           Returned returned)
      : ensemble_(ensemble),
        returned_(returned),
        reference_(std::move(reference)),
        leans_(ensemble.leans(reference_)),
        on_reference_(
            kind_of(reference_).sampler(reference_, ensemble.space, ensemble.interpolation)),
        blocks_(blocks_on(reference_, ensemble, layouts, returned)),
        samplers_(ensemble.size()) {
    std::vector<OnEach<Indices>> strays(ensemble.size());
    OnEach<std::vector<Indices>> gaps{std::vector<Indices>(ensemble.size()),
                                      std::vector<Indices>(ensemble.size())};
    parallel_for(ensemble.size(), ensemble.execution, [&](std::size_t i) {
      samplers_[i] = ensemble.sampler(i);
      if (layouts.nodes.width > 0) gaps.nodes[i] = match_nodes(i, strays[i].nodes);
      if (layouts.cells.width > 0) gaps.cells[i] = match_cells(i, strays[i].cells);
    });
    for (const On on : kNodesAndCells) blocks_[on].set_gaps(gaps[on]);
    localize(ensemble, reference_, blocks_);
    strays_ = std::make_unique<Pointwise>(
        ensemble, layouts, [&](std::size_t i, On on) { return std::move(strays[i][on]); });
  }

  [[nodiscard]] std::vector<Tiles*> parts() override {
    return {&blocks_.nodes, &blocks_.cells, strays_->parts().front()};
  }

  [[nodiscard]] OnEach<std::vector<double>> take(std::size_t member) override {
    samplers_[member].reset();
    OnEach<std::vector<double>> numbers{to_nodes(member), to_cells(member)};
    const OnEach<std::vector<double>> increments = strays_->take(member);
    for (const On on : kNodesAndCells) {
      const std::size_t count = count_of(ensemble_[member], on);
      for (std::size_t at = 0;
           const Column own : blocks_[on].layout().columns_of(ensemble_[member])) {
        for (std::size_t k = 0; k < count; ++k, ++at) {
          if (std::isnan(increments[on][at])) continue;
          numbers[on][at] = increments[on][at] + (returned_ == Returned::analysis ? own[k] : 0.0);
        }
      }
    }
    return numbers;
  }

 private:
  [[nodiscard]] std::vector<Place> places_of(std::size_t member) const {
    return on_reference_->locate_all(ensemble_[member].nodes, ensemble_.leans(ensemble_[member]));
  }

  /// These two fill a member's row, and return the points that it does not cover.
  Indices match_nodes(std::size_t member, Indices& strays) {
    Block& block = blocks_.nodes;
    Indices gaps =
        samplers_[member]->extend(reference_.nodes, ensemble_.extended(member, block.layout()),
                                  On::nodes, block.row(member).data(), leans_);
    std::vector<double> marks(block.points());
    for (const std::uint32_t point : gaps) marks[point] = std::nan("");
    const std::vector<double> back =
        on_reference_->values(places_of(member), {.values = marks}, On::nodes);
    for (std::uint32_t k = 0; k < back.size(); ++k) {
      if (std::isnan(back[k]) && !std::ranges::binary_search(ensemble_.unused(member).off_mesh, k))
        strays.push_back(k);
    }
    return gaps;
  }

  Indices match_cells(std::size_t member, Indices& strays) {
    const MemberView& view = ensemble_[member];
    Block& block = blocks_.cells;
    const std::vector<Extended> columns = ensemble_.extended(member, block.layout());
    const std::span<double> means = block.row(member);
    std::vector<double> covered(block.points());
    const std::unique_ptr<Overlaps> overlaps = on_reference_->overlaps();
    const std::size_t cells = view.cell_count();
    for (std::uint32_t cell = 0; cell < cells; ++cell) {
      const Overlaps::Cut cut = overlaps->of(view, cell);
      for (const auto [target, size] : cut.pieces) {
        const double share = size / (covered[target] + size);
        for (std::size_t c = 0; c < columns.size(); ++c) {
          double& mean = means[c * block.points() + target];
          const double value = columns[c].column[cell];
          mean = covered[target] > 0.0 ? mean + share * (value - mean) : value;
        }
        covered[target] += size;
      }
      if (!cut.whole) strays.push_back(cell);
    }

    Indices gaps;
    for (std::uint32_t target = 0; target < covered.size(); ++target) {
      if (covered[target] == 0.0) gaps.push_back(target);
    }
    std::vector<double> centers(gaps.size() * view.dimension);
    std::vector<double> values(columns.size() * gaps.size());
    write_points(reference_, ensemble_.space, On::cells, gaps, centers.data());
    samplers_[member]->extend(centers, columns, On::cells, values.data());
    for (std::size_t k = 0; k < values.size(); ++k)
      means[k / gaps.size() * block.points() + gaps[k % gaps.size()]] = values[k];
    return gaps;
  }

  [[nodiscard]] Column column(On on, std::size_t member, std::size_t c) const {
    return {&blocks_[on].row(member)[c * blocks_[on].points()], 1};
  }

  [[nodiscard]] std::vector<double> to_nodes(std::size_t member) const {
    const std::size_t count = ensemble_[member].node_count();
    std::vector<double> numbers(blocks_.nodes.layout().width * count);
    if (numbers.empty()) return numbers;
    std::vector<Place> places = places_of(member);
    for (const std::uint32_t node : ensemble_.unused(member).off_mesh) places[node] = {};
    for (std::size_t c = 0; c < blocks_.nodes.layout().width; ++c) {
      on_reference_->sample(places, column(On::nodes, member, c), On::nodes,
                            std::span(numbers).subspan(c * count, count));
    }
    return numbers;
  }

  [[nodiscard]] std::vector<double> to_cells(std::size_t member) const {
    const std::size_t count = ensemble_[member].cell_count();
    std::vector<double> numbers(blocks_.cells.layout().width * count);
    if (numbers.empty()) return numbers;
    const std::unique_ptr<Overlaps> overlaps = on_reference_->overlaps();
    for (std::size_t cell = 0; cell < count; ++cell) {
      const auto pieces = overlaps->of(ensemble_[member], cell).pieces;
      for (std::size_t c = 0; c < blocks_.cells.layout().width; ++c)
        numbers[c * count + cell] = mean_over(pieces, column(On::cells, member, c));
    }
    return numbers;
  }

  const Ensemble& ensemble_;
  Returned returned_;
  Member reference_;
  std::vector<double> leans_;  ///< of the reference
  std::unique_ptr<Sampler> on_reference_;
  OnEach<Block> blocks_;
  std::vector<std::shared_ptr<const Sampler>> samplers_;  ///< held until the members are observed
  std::unique_ptr<Pointwise> strays_;
};

}  // namespace

std::unique_ptr<Carrier> through_reference(const Ensemble& ensemble, const OnEach<Layout>& layouts,
                                           Member reference, Returned returned) {
  return std::make_unique<Transfer>(ensemble, layouts, std::move(reference), returned);
}

}  // namespace ammenkf::detail
