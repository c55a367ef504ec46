#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "analysis/weighing.hpp"
#include "schemes/tiles.hpp"

/// Updates batches whose points have owners. Those are as many as all members have together, so
/// local weights are interpolated wherever that is seen to be accurate.
namespace ammenkf::detail {

/// Of all members, in the shape of the values.
Scratch analysis_of(const Batch& batch, const Weighing& weighing, WeightLattice* lattice = nullptr);

/// Some points of a batch, and their exact analysis for all members.
struct Sample {
  Batch batch;
  Scratch analysis;
  std::vector<double> errors;  ///< their squares, for the last lattice that was tried

  Sample(const Batch& whole, std::span<const std::uint32_t> points, const Weighing& weighing);

  void try_out(const Weighing& weighing, WeightLattice& lattice);
};

/// Of at most so many points.
Sample even_sample(const Batch& whole, std::size_t wanted, const Weighing& weighing);

/// A lattice for a tile, which has passed on the samples of its batches, or null.
std::unique_ptr<WeightLattice> lattice_for(const Tile& batches, std::span<Sample> samples,
                                           const Weighing& weighing);

/// The owners' increments, (width, points). They are exact where a lattice's are in doubt.
std::vector<double> increments_of(const Batch& batch, const Sample& sample,
                                  const Weighing& weighing, WeightLattice* lattice);

}  // namespace ammenkf::detail
