#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "pipeline/weigh.hpp"
#include "transfer/tiles.hpp"

// Applies the weights to batches. Members on their own meshes have N times as many points to update
// as one mesh has, so their local weights are interpolated wherever exact analyses at samples of
// the points show that to be accurate. See "Localization" in docs/method.md.
namespace ammenkf::detail {

/// The analysis of all members with exact weights, in the shape of the batch's values.
Scratch exact_analysis(const Batch& batch, const PreparedFilter& filter);

/// Some points of a batch, and their exact analysis for all members.
struct Sample {
  Batch batch;
  Scratch analysis;
};

/// Samples at most `max_points` points, at even steps through a batch whose points have owners.
Sample even_sample(const Batch& batch, std::size_t max_points, const PreparedFilter& filter);

enum class LocalWeights : std::uint8_t {
  exact,
  interpolated  ///< where that is both accurate and cheaper; exact elsewhere
};

/// For each batch of a tile, the (width, points) increments of its points' owners. `samples` has
/// the even sample of each batch.
std::vector<std::vector<double>> tile_increments(const Tile& tile, std::span<const Sample> samples,
                                                 const PreparedFilter& filter,
                                                 LocalWeights local_weights);

}  // namespace ammenkf::detail
