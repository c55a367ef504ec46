#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include "filters/transform.hpp"
#include "schemes/tiles.hpp"

/// Updates batches whose points have owners. Those are as many as all members have together, so
/// local weights are interpolated wherever that is seen to be accurate.
namespace ammenkf::detail {

/// Of all members, in the shape of the values. A null transform changes nothing.
Scratch analysis_of(const Batch& batch, const Transform* transform,
                    WeightLattice* lattice = nullptr);

/// Every `step`-th point of a batch, and its exact analysis for all members.
struct Sample {
  std::size_t step;
  Batch batch;
  Scratch analysis;
  /// For each member and column, the mean square error of the last lattice that was tried.
  std::vector<double> errors;

  Sample(const Batch& whole, std::size_t wanted, const Transform* transform);

  /// Tries a lattice. Returns its error in the worst column, over what is allowed.
  double excess(const Transform& transform, WeightLattice& lattice);
};

/// A lattice for a tile, which has passed on the samples of its batches, or null.
std::unique_ptr<WeightLattice> lattice_for(const Tile& batches, std::span<Sample> samples,
                                           const Transform& transform);

/// The owners' increments, (width, points).
std::vector<double> increments_of(const Batch& batch, const Sample& sample,
                                  const Transform* transform, WeightLattice* lattice);

}  // namespace ammenkf::detail
