#include "schemes/transfer.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "support/parallel.hpp"

namespace ammenkf::detail {

void sample(const MemberView& member, const Sampler& sampler, const Layout& layout,
            std::span<const Place> places, std::span<double> numbers) {
  for (std::size_t c = 0; const Column column : layout.columns_of(member))
    sampler.sample(places, column, layout.on, numbers.subspan(c++ * places.size(), places.size()));
}

Transfer::Part::Part(const Ensemble& ensemble, const Layout& layout, std::vector<double> locations,
                     Returned returned)
    : on_reference(layout, ensemble.size(), std::move(locations), ensemble.dimension(), returned),
      strays(ensemble.size()) {}

Transfer::Transfer(const Ensemble& ensemble, Member reference, const Layout& on_nodes,
                   const Layout& on_cells, Returned returned)
    : ensemble_(ensemble),
      reference_(std::move(reference)),
      on_reference_(ensemble.kind().sampler(reference_, ensemble.space, ensemble.interpolation)),
      nodes_(ensemble, on_nodes, reference_.nodes, returned),
      cells_(ensemble, on_cells, ensemble.kind().centers(reference_), returned) {
  parallel_for(ensemble.size(), ensemble.execution, [&](std::size_t i) {
    if (on_nodes.width > 0) match_nodes(i);
    if (on_cells.width > 0) match_cells(i);
  });
  for (Part* part : {&nodes_, &cells_}) {
    part->on_reference.fill_uncovered();
    match_strays(*part, returned);
  }
}

std::vector<Tiles*> Transfer::parts() {
  return {&nodes_.on_reference, &cells_.on_reference, nodes_.on_strays.get(),
          cells_.on_strays.get()};
}

void Transfer::match_nodes(std::size_t member) {
  const MemberView& view = ensemble_[member];
  const auto sampler = ensemble_.sampler(member);
  Block& block = nodes_.on_reference;
  sample(view, *sampler, block.layout(), sampler->locate_all(reference_.nodes), block.row(member));
  const std::vector<double> back = on_reference_->values(on_reference_->locate_all(view.nodes),
                                                         {.values = block.row(member)}, On::nodes);
  const std::vector<bool> used = ensemble_.kind().used_nodes(view);
  for (std::size_t k = 0; k < back.size(); ++k) {
    if (used[k] && std::isnan(back[k])) nodes_.strays[member].push_back(k);
  }
}

void Transfer::match_cells(std::size_t member) {
  const MemberView& view = ensemble_[member];
  Block& block = cells_.on_reference;
  const std::vector<Column> columns = block.layout().columns_of(view);
  const std::span<double> means = block.row(member);
  std::ranges::fill(means, std::nan(""));
  std::vector<double> covered(block.points());
  const std::unique_ptr<Overlaps> overlaps = on_reference_->overlaps();
  for (std::size_t cell = 0; cell < view.cell_count(); ++cell) {
    const Overlaps::Cut cut = overlaps->of(view, cell);
    for (const auto [target, size] : cut.pieces) {
      const double share = size / (covered[target] + size);
      for (std::size_t c = 0; c < columns.size(); ++c) {
        double& mean = means[c * block.points() + target];
        mean = covered[target] > 0.0 ? mean + share * (columns[c][cell] - mean) : columns[c][cell];
      }
      covered[target] += size;
    }
    if (!cut.whole) cells_.strays[member].push_back(cell);
  }
}

void Transfer::match_strays(Part& part, Returned returned) {
  const Layout& layout = part.on_reference.layout();
  const std::size_t dimension = ensemble_.dimension();
  std::vector<double> locations;
  for (std::size_t i = 0; i < ensemble_.size(); ++i) {
    part.first_stray.push_back(locations.size() / dimension);
    if (part.strays[i].empty()) continue;
    const std::vector<double> centers = ensemble_.kind().centers(ensemble_[i]);
    for (const std::size_t k : part.strays[i]) {
      const auto point = (layout.on == On::cells ? std::span(centers) : ensemble_[i].nodes)
                             .subspan(k * dimension, dimension);
      locations.insert(locations.end(), point.begin(), point.end());
    }
  }
  part.on_strays =
      std::make_unique<Block>(layout, ensemble_.size(), locations, dimension, returned);
  part.on_strays->set_aside();
  if (locations.empty()) return;
  parallel_for(ensemble_.size(), ensemble_.execution, [&](std::size_t i) {
    const auto sampler = ensemble_.sampler(i);
    sample(ensemble_[i], *sampler, layout, sampler->locate_all(locations), part.on_strays->row(i));
  });
  part.on_strays->fill_uncovered();
}

std::vector<double> Transfer::incoming(On on, std::size_t member) {
  const Part& from = part(on);
  const std::size_t width = from.on_reference.layout().width;
  if (width == 0) return {};
  const MemberView& view = ensemble_[member];
  const std::size_t count = on == On::nodes ? view.node_count() : view.cell_count();
  const auto column = [&](std::size_t c) {
    return Column{&from.on_reference.row(member)[c * from.on_reference.points()], 1};
  };
  std::vector<double> numbers(width * count);
  if (on == On::nodes) {
    std::vector<Place> places = on_reference_->locate_all(view.nodes);
    const std::vector<bool> used = ensemble_.kind().used_nodes(view);
    for (std::size_t k = 0; k < count; ++k) places[k] = used[k] ? places[k] : Place();
    for (std::size_t c = 0; c < width; ++c)
      on_reference_->sample(places, column(c), on, std::span(numbers).subspan(c * count, count));
  } else {
    const std::unique_ptr<Overlaps> overlaps = on_reference_->overlaps();
    for (std::size_t cell = 0; cell < count; ++cell) {
      const auto pieces = overlaps->of(view, cell).pieces;
      for (std::size_t c = 0; c < width; ++c)
        numbers[c * count + cell] = mean_over(pieces, column(c));
    }
  }
  for (std::size_t c = 0; c < width; ++c) {
    std::size_t at = c * from.on_strays->points() + from.first_stray[member];
    for (const std::size_t k : from.strays[member])
      numbers[c * count + k] = from.on_strays->row(member)[at++];
  }
  return numbers;
}

}  // namespace ammenkf::detail
