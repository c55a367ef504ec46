#include "schemes/transfer.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "mesh/member.hpp"
#include "schemes/pointwise.hpp"
#include "schemes/reference.hpp"

namespace ammenkf::detail {
namespace {

using Indices = std::vector<std::uint32_t>;

/// A reference mesh, ready to be searched.
struct IndexedMesh {
  Held<MemberView> mesh;
  std::vector<double> leans;
  std::unique_ptr<Sampler> sampler;
};

class Transfer final : public Carrier {
 public:
  Transfer(const Ensemble& ensemble, const OnEach<Layout>& layouts, const Reference& reference,
           Returned returned)
      : ensemble_(ensemble),
        returned_(returned),
        made_(*ensemble.stages, 1),
        mesh_([this] { return view_of(made_.get(0)); }),
        indexed_(*ensemble.stages, 1, [this](std::size_t) { return index(mesh_()); }),
        blocks_(blocks_on(mesh_, make(reference), ensemble, layouts, returned)),
        samplers_(ensemble.size()) {
    Shelf<OnEach<Indices>> strays(*ensemble.stages, ensemble.size());
    ensemble.each("carrying to the reference", [&](std::size_t i) {
      samplers_[i] = ensemble.sampler(i);
      strays.put(i, {layouts.nodes.width > 0 ? match_nodes(i) : Indices(),
                     layouts.cells.width > 0 ? match_cells(i) : Indices()});
    });
    for (const On on : kNodesAndCells) blocks_[on].count_gaps();
    localize(ensemble, mesh_, blocks_);
    strays_ = std::make_unique<Pointwise>(ensemble, layouts,
                                          [&](std::size_t i) { return strays.take(i); });
  }

  [[nodiscard]] std::vector<Tiles*> parts() override {
    return {&blocks_.nodes, &blocks_.cells, strays_->parts().front()};
  }

  [[nodiscard]] OnEach<Scratch> take(std::size_t member) override {
    samplers_[member].reset();
    OnEach<Scratch> numbers{to_nodes(member), to_cells(member)};
    const OnEach<Scratch> increments = strays_->take(member);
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
  Form make(const Reference& reference) {
    const auto task = [&](std::size_t) {
      Member mesh = reference_mesh(reference, ensemble_);
      Form form(mesh);
      made_.put(0, std::move(mesh));
      return form;
    };
    return ensemble_.stages->each("making the reference", 1, ensemble_.execution, task)[0];
  }

  [[nodiscard]] std::shared_ptr<IndexedMesh> index(const Held<MemberView>& mesh) const {
    return std::make_shared<IndexedMesh>(IndexedMesh{
        mesh, ensemble_.side_offsets(*mesh),
        kind_of(*mesh).geometry.sampler(*mesh, ensemble_.space, ensemble_.interpolation)});
  }

  [[nodiscard]] const MemberView& reference() const { return *indexed_[0].mesh; }
  [[nodiscard]] const Sampler& on_reference() const { return *indexed_[0].sampler; }

  [[nodiscard]] std::vector<Place> places_of(std::size_t member) const {
    return on_reference().locate_all(ensemble_[member].nodes,
                                     ensemble_.side_offsets(ensemble_[member]));
  }

  /// These two put a member's row, and return its strays.
  Indices match_nodes(std::size_t member) {
    Block& block = blocks_.nodes;
    Scratch row = block.blank_row();
    Indices gaps =
        samplers_[member]->extend(reference().nodes, ensemble_.extended(member, block.layout()),
                                  On::nodes, row.data(), indexed_[0].leans);
    std::vector<double> marks(block.points());
    for (const std::uint32_t point : gaps) marks[point] = std::nan("");
    block.put(member, std::move(row), std::move(gaps));
    const std::vector<double> back =
        on_reference().values(places_of(member), {.values = marks}, On::nodes);
    Indices strays;
    for (std::uint32_t k = 0; k < back.size(); ++k) {
      if (std::isnan(back[k]) && !std::ranges::binary_search(ensemble_.unused(member).off_mesh, k))
        strays.push_back(k);
    }
    return strays;
  }

  Indices match_cells(std::size_t member) {
    const MemberView& view = ensemble_[member];
    Block& block = blocks_.cells;
    const std::vector<Extended> columns = ensemble_.extended(member, block.layout());
    Scratch means = block.blank_row();
    Indices strays;
    std::vector<double> covered(block.points());
    const std::unique_ptr<Overlaps> overlaps = on_reference().overlaps();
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
    write_points(reference(), ensemble_.space, On::cells, gaps, centers.data());
    samplers_[member]->extend(centers, columns, On::cells, values.data());
    for (std::size_t k = 0; k < values.size(); ++k)
      means[k / gaps.size() * block.points() + gaps[k % gaps.size()]] = values[k];
    block.put(member, std::move(means), std::move(gaps));
    return strays;
  }

  [[nodiscard]] Scratch to_nodes(std::size_t member) {
    const std::size_t count = ensemble_[member].node_count();
    Scratch numbers(blocks_.nodes.layout().width * count);
    if (numbers.empty()) return numbers;
    const Scratch row = blocks_.nodes.take(member);
    std::vector<Place> places = places_of(member);
    for (const std::uint32_t node : ensemble_.unused(member).off_mesh) places[node] = {};
    for (std::size_t c = 0; c < blocks_.nodes.layout().width; ++c) {
      on_reference().sample(places, {&row[c * blocks_.nodes.points()], 1}, On::nodes,
                            std::span(numbers).subspan(c * count, count));
    }
    return numbers;
  }

  [[nodiscard]] Scratch to_cells(std::size_t member) {
    const std::size_t count = ensemble_[member].cell_count();
    Scratch numbers(blocks_.cells.layout().width * count);
    if (numbers.empty()) return numbers;
    const Scratch row = blocks_.cells.take(member);
    const std::unique_ptr<Overlaps> overlaps = on_reference().overlaps();
    for (std::size_t cell = 0; cell < count; ++cell) {
      const auto pieces = overlaps->of(ensemble_[member], cell).pieces;
      for (std::size_t c = 0; c < blocks_.cells.layout().width; ++c)
        numbers[c * count + cell] = mean_over(pieces, {&row[c * blocks_.cells.points()], 1});
    }
    return numbers;
  }

  const Ensemble& ensemble_;
  Returned returned_;
  Shelf<Member> made_;
  MeshSource mesh_;
  OnDemand<const IndexedMesh> indexed_;
  OnEach<Block> blocks_;
  std::vector<std::shared_ptr<const Sampler>> samplers_;  ///< held until the members are observed
  std::unique_ptr<Pointwise> strays_;
};

}  // namespace

std::unique_ptr<Carrier> through_reference(const Ensemble& ensemble, const OnEach<Layout>& layouts,
                                           const Reference& reference, Returned returned) {
  return std::make_unique<Transfer>(ensemble, layouts, reference, returned);
}

}  // namespace ammenkf::detail
