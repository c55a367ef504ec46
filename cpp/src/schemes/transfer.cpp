#include "schemes/transfer.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "mesh/member.hpp"
#include "mesh/overlaps.hpp"
#include "mesh/triangulation.hpp"
#include "support/parallel.hpp"

namespace ammenkf::detail {
namespace {

void append(std::vector<double>& locations, Point point) {
  locations.insert(locations.end(), {point.x, point.y});
}

/// The columns of the layout's fields in a member, in the layout's order.
std::vector<Column> columns_of(const MemberView& member, const Layout& layout) {
  std::vector<Column> columns;
  for (const Slot& slot : layout.slots) {
    for (std::size_t c = 0; c < slot.components; ++c) {
      columns.push_back(column_of(field_of(member, slot.name), c));
    }
  }
  return columns;
}

}  // namespace

void sample(const Sampler& sampler, const Layout& layout, std::span<const Place> places,
            std::span<double> numbers) {
  if (layout.slots.empty()) return;
  const bool on_cells = is_cell_field(sampler.mesh(), layout.slots.front().name);
  const std::vector<Column> columns = columns_of(sampler.mesh(), layout);
  for (std::size_t k = 0; k < places.size(); ++k) {
    for (std::size_t c = 0; c < columns.size(); ++c) {
      numbers[k * layout.width + c] = on_cells ? Sampler::cell_value(places[k], columns[c])
                                               : sampler.value(places[k], columns[c]);
    }
  }
}

Transfer::Transfer(Ensemble ensemble, Member reference, Layout on_nodes, Layout on_cells)
    : ensemble_(std::move(ensemble)),
      reference_(std::move(reference)),
      on_reference_(reference_, ensemble_.domain, ensemble_.interpolation),
      on_nodes_(std::move(on_nodes)),
      on_cells_(std::move(on_cells)) {
  strays_.fill(std::vector<Strays>(ensemble_.size()));
}

void Transfer::match_nodes(std::size_t member, Block& block) {
  const MemberView& view = ensemble_.members[member];
  const Sampler sampler(view, ensemble_.domain, ensemble_.interpolation);
  sample(sampler, on_nodes_, sampler.locate(block.locations()), block.row(member));
  const std::vector<Place> places = on_reference_.locate(view.nodes);
  const std::vector<bool> used = used_nodes(view);
  const Column sampled{block.row(member).data(), on_nodes_.width};
  for (std::size_t k = 0; k < places.size(); ++k) {
    if (used[k] && std::isnan(on_reference_.value(places[k], sampled))) {
      strays_[kNodes][member].indices.push_back(k);
    }
  }
}

void Transfer::match_cells(std::size_t member, Block& block) {
  const MemberView& view = ensemble_.members[member];
  const std::vector<Column> columns = columns_of(view, on_cells_);
  const std::span<double> means = block.row(member);
  const double slack = box_of(view.nodes).slack();
  std::vector<double> covered(block.points());
  Overlaps overlaps(on_reference_);
  for (std::size_t cell = 0; cell < view.cell_count(); ++cell) {
    const Triangle triangle = triangle_of(view, cell);
    double found = 0.0;
    for (const auto [target, area] : overlaps.of(triangle)) {
      const double share = area / (covered[target] + area);
      for (std::size_t c = 0; c < columns.size(); ++c) {
        double& mean = means[target * columns.size() + c];
        mean = covered[target] > 0.0 ? mean + share * (columns[c][cell] - mean) : columns[c][cell];
      }
      covered[target] += area;
      found += area;
    }
    const double rounding = 1e-9 * found + 8.0 * slack * std::sqrt(found);
    if (triangle.area() - found >= rounding) strays_[kCells][member].indices.push_back(cell);
  }
}

Block Transfer::stray_block(Part part, const Layout& layout) {
  const std::size_t dimension = reference_.dimension;
  std::vector<double> locations;
  for (std::size_t i = 0; i < ensemble_.size(); ++i) {
    const MemberView& member = ensemble_.members[i];
    strays_.at(part)[i].first = locations.size() / dimension;
    for (const std::size_t k : strays(part, i)) {
      if (part == kCells) {
        append(locations, triangle_of(member, k).centroid());
      } else {
        const auto node = member.nodes.subspan(k * dimension, dimension);
        locations.insert(locations.end(), node.begin(), node.end());
      }
    }
  }
  return {layout, ensemble_.size(), std::move(locations), dimension};
}

std::vector<Block> Transfer::match() {
  std::vector<double> centroids;
  for (std::size_t cell = 0; on_cells_.width > 0 && cell < reference_.cell_count(); ++cell) {
    append(centroids, triangle_of(on_reference_.mesh(), cell).centroid());
  }
  std::vector<Block> blocks;
  blocks.emplace_back(on_nodes_, ensemble_.size(),
                      on_nodes_.width > 0 ? reference_.nodes : std::vector<double>(),
                      reference_.dimension);
  blocks.emplace_back(on_cells_, ensemble_.size(), std::move(centroids), reference_.dimension);
  parallel_for(ensemble_.size(), ensemble_.execution, [&](std::size_t i) {
    if (on_nodes_.width > 0) match_nodes(i, blocks[kNodes]);
    if (on_cells_.width > 0) match_cells(i, blocks[kCells]);
  });

  blocks.push_back(stray_block(kNodes, on_nodes_));
  blocks.push_back(stray_block(kCells, on_cells_));
  if (blocks[kStrayNodes].points() + blocks[kStrayCells].points() == 0) return blocks;
  parallel_for(ensemble_.size(), ensemble_.execution, [&](std::size_t i) {
    const MemberView& member = ensemble_.members[i];
    const Sampler sampler(member, ensemble_.domain, ensemble_.interpolation);
    for (const Part part : {kNodes, kCells}) {
      Block& block = blocks[part + 2U];
      sample(sampler, block.layout(), sampler.locate(block.locations()), block.row(i));
    }
  });
  return blocks;
}

std::vector<double> Transfer::incoming(Part part, std::size_t member, std::span<const Block> blocks,
                                       const Updates& updates, Returned returned) const {
  const std::size_t width = blocks[part].layout().width;
  if (width == 0) return {};
  const auto outgoing = [&](std::size_t b) {
    const std::span<const double> after = blocks[b].row(updates[b], member);
    std::vector<double> numbers(after.begin(), after.end());
    if (returned == Returned::increment) {
      const std::span<const double> before = blocks[b].row(blocks[b].values(), member);
      for (std::size_t j = 0; j < numbers.size(); ++j) numbers[j] -= before[j];
    }
    return numbers;
  };
  const MemberView& view = ensemble_.members[member];
  const std::vector<double> regular = outgoing(part);
  std::vector<double> numbers;
  if (part == kNodes) {
    const std::vector<Place> places = on_reference_.locate(view.nodes);
    const std::vector<bool> used = used_nodes(view);
    numbers.resize(places.size() * width);
    for (std::size_t j = 0; j < numbers.size(); ++j) {
      numbers[j] = on_reference_.value(used[j / width] ? places[j / width] : Place(),
                                       {&regular[j % width], width});
    }
  } else {
    Overlaps overlaps(on_reference_);
    numbers.resize(view.cell_count() * width);
    for (std::size_t cell = 0; cell < view.cell_count(); ++cell) {
      const auto pieces = overlaps.of(triangle_of(view, cell));
      for (std::size_t c = 0; c < width; ++c)
        numbers[cell * width + c] = mean_over(pieces, {&regular[c], width});
    }
  }
  const std::vector<double> stray = outgoing(part + 2U);
  for (std::size_t point = strays_.at(part)[member].first;
       const std::size_t k : strays(part, member)) {
    std::copy_n(&stray[width * point++], width, &numbers[k * width]);
  }
  return numbers;
}

}  // namespace ammenkf::detail
