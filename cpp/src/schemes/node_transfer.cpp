#include "schemes/node_transfer.hpp"

#include <cmath>
#include <utility>

#include "mesh/member.hpp"
#include "support/parallel.hpp"

namespace ammenkf::detail {

NodeTransfer::NodeTransfer(const Ensemble& ensemble, Member reference, Layout layout)
    : ensemble_(ensemble),
      reference_(std::move(reference)),
      on_reference_(reference_, ensemble.domain),
      layout_(std::move(layout)),
      strays_(ensemble.size()) {}

void NodeTransfer::sample(std::size_t member, Block& block) const {
  const MemberView& view = ensemble_.members[member];
  const Sampler sampler(view, ensemble_.domain);
  const std::vector<Place> places = sampler.locate(block.locations());
  const std::span<double> row = block.row(member);
  for (const Slot& slot : layout_.slots) {
    for (std::size_t c = 0; c < slot.components; ++c) {
      const Column column = column_of(field_of(view, slot.name), c);
      for (std::size_t k = 0; k < places.size(); ++k) {
        row[k * layout_.width + slot.offset + c] = sampler.value(places[k], column);
      }
    }
  }
}

std::vector<Block> NodeTransfer::match() {
  const std::size_t dimension = reference_.dimension;
  std::vector<Block> blocks;
  Block& regular = blocks.emplace_back(layout_, ensemble_.size(), reference_.nodes, dimension);
  parallel_for(ensemble_.size(), ensemble_.execution, [&](std::size_t i) {
    sample(i, regular);
    const std::vector<Place> places = on_reference_.locate(ensemble_.members[i].nodes);
    const Column sampled{regular.row(i).data(), layout_.width};
    for (std::size_t k = 0; k < places.size(); ++k) {
      if (std::isnan(on_reference_.value(places[k], sampled))) strays_[i].push_back(k);
    }
  });

  std::vector<double> locations;
  for (std::size_t i = 0; i < ensemble_.size(); ++i) {
    first_stray_.push_back(locations.size() / dimension);
    for (const std::size_t k : strays_[i]) {
      const auto node = ensemble_.members[i].nodes.subspan(k * dimension, dimension);
      locations.insert(locations.end(), node.begin(), node.end());
    }
  }
  Block& stray = blocks.emplace_back(layout_, ensemble_.size(), std::move(locations), dimension);
  if (stray.points() > 0) {
    parallel_for(ensemble_.size(), ensemble_.execution, [&](std::size_t i) { sample(i, stray); });
  }
  return blocks;
}

void NodeTransfer::restore(std::size_t member, std::span<const Block> blocks,
                           std::span<const std::vector<double>> updates, Returned returned,
                           Member& result) const {
  const auto outgoing = [&](std::size_t b) {
    const std::span<const double> after = blocks[b].row(updates[b], member);
    std::vector<double> numbers(after.begin(), after.end());
    if (returned == Returned::increment) {
      const std::span<const double> before = blocks[b].row(blocks[b].values(), member);
      for (std::size_t j = 0; j < numbers.size(); ++j) numbers[j] -= before[j];
    }
    return numbers;
  };
  const std::vector<double> regular = outgoing(0);
  const std::vector<double> stray = outgoing(1);
  const std::vector<Place> places = on_reference_.locate(ensemble_.members[member].nodes);
  const std::size_t width = layout_.width;

  std::vector<double> incoming(places.size());
  for (const Slot& slot : layout_.slots) {
    std::vector<double>& values = field_of(result, slot.name).values;
    for (std::size_t c = 0; c < slot.components; ++c) {
      for (std::size_t k = 0; k < places.size(); ++k) {
        incoming[k] = on_reference_.value(places[k], {&regular[slot.offset + c], width});
      }
      for (std::size_t point = first_stray_[member]; const std::size_t k : strays_[member]) {
        incoming[k] = stray[point++ * width + slot.offset + c];
      }
      for (std::size_t k = 0; k < places.size(); ++k) {
        double& value = values[k * slot.components + c];
        value = returned == Returned::increment ? value + incoming[k] : incoming[k];
      }
    }
  }
}

}  // namespace ammenkf::detail
