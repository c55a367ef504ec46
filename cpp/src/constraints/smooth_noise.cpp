// The noise is white noise ξ on a lattice, smoothed by a Gaussian:
//
//     ε(x) = Σ_k g_k ξ_k / √(Σ_k g_k²),    g_k = exp(−|x − x_k|² / length²).
//
// Each ξ_k follows from the indices of its node alone. So the cost is proportional to the number of
// points, however short the length or wide the mesh.

#include "constraints/smooth_noise.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "support/check.hpp"
#include "support/random.hpp"

namespace ammenkf::detail {
namespace {

/// The lattice's spacing in correlation lengths, and how many of its nodes on each side of a point
/// are used. On a finer lattice the covariance of the noise is closer to a Gaussian, but more nodes
/// are needed to reach as far. These values reach 3.5 lengths, where the Gaussian is 5e-6.
constexpr double kNoiseSpacing = 0.7;
constexpr std::int64_t kTapsPerSide = 5;

/// The lattice nodes around a coordinate, with weights whose squares add up to 1.
struct Taps {
  std::array<std::int64_t, 2 * kTapsPerSide> nodes{};
  std::array<double, 2 * kTapsPerSide> weights{1.0};
  std::size_t count = 1;
};

class NoiseAxis {
 public:
  NoiseAxis(double length, double period) : length_(length), spacing_(kNoiseSpacing * length) {
    if (period == 0.0) return;
    nodes_per_period_ =
        static_cast<std::int64_t>(std::clamp(std::round(period / spacing_), 1.0, 1e15));
    spacing_ = period / static_cast<double>(nodes_per_period_);
  }

  [[nodiscard]] Taps at(double x) const {
    const double cell = std::floor(x / spacing_);
    require(std::abs(cell) < 1e15, "jitter_length=", length_,
            " is under the limit that rounding sets");
    Taps taps{.weights = {},
              .count = static_cast<std::size_t>(nodes_per_period_ > 0
                                                    ? std::min(nodes_per_period_, 2 * kTapsPerSide)
                                                    : 2 * kTapsPerSide)};
    for (std::int64_t k = 0; k < 2 * kTapsPerSide; ++k) {
      const std::int64_t node = static_cast<std::int64_t>(cell) + 1 - kTapsPerSide + k;
      const double distance = (x - static_cast<double>(node) * spacing_) / length_;
      // If the period is short, the same node comes around again.
      const std::size_t tap = static_cast<std::size_t>(k) % taps.count;
      taps.nodes.at(tap) = nodes_per_period_ > 0
                               ? (node % nodes_per_period_ + nodes_per_period_) % nodes_per_period_
                               : node;
      taps.weights.at(tap) += std::exp(-distance * distance);
    }
    double total = 0.0;
    for (const double weight : taps.weights) total += weight * weight;
    for (double& weight : taps.weights) weight /= std::sqrt(total);
    return taps;
  }

 private:
  double length_;
  double spacing_;
  std::int64_t nodes_per_period_ = 0;  ///< zero if the axis is not periodic
};

/// The white noise at the lattice's nodes. Neighboring points need the same nodes, so the latest
/// values are cached.
class NoiseLattice {
 public:
  NoiseLattice(std::uint64_t key, std::size_t points)
      : key_(key), cache_side_(points > 1000 ? 256 : 64), cache_(cache_side_ * cache_side_) {}

  double operator()(std::int64_t column, std::int64_t row, std::int64_t layer) {
    const auto x = static_cast<std::uint64_t>(column);
    const auto y = static_cast<std::uint64_t>(row);
    const auto z = static_cast<std::uint64_t>(layer);
    Entry& entry = cache_[(x + cache_side_ * y + (16 * cache_side_ + 16) * z) &
                          (cache_side_ * cache_side_ - 1)];
    if (!entry.filled || entry.column != column || entry.row != row || entry.layer != layer) {
      entry = {column, row, layer, Random(key_ + z, Purpose::jitter, x, y).normal(), true};
    }
    return entry.value;
  }

 private:
  struct Entry {
    std::int64_t column;
    std::int64_t row;
    std::int64_t layer;
    double value;
    bool filled;
  };

  std::uint64_t key_;
  std::size_t cache_side_;
  std::vector<Entry> cache_;
};

}  // namespace

std::vector<double> smooth_noise(std::span<const double> points, const Space& space, double length,
                                 std::uint64_t key) {
  const std::size_t dimension = space.dimension();
  std::vector<double> noise(points.size() / dimension);
  const std::array axes{NoiseAxis(length, space.period(0)), NoiseAxis(length, space.period(1)),
                        NoiseAxis(length, space.period(2))};
  NoiseLattice lattice(key, noise.size());
  std::array<Taps, kMostAxes> taps;
  const auto& [across, up, deep] = taps;
  for (std::size_t i = 0; i < noise.size(); ++i) {
    for (std::size_t axis = 0; axis < dimension; ++axis)
      taps.at(axis) = axes.at(axis).at(points[i * dimension + axis]);
    for (std::size_t layer = 0; layer < deep.count; ++layer) {
      for (std::size_t row = 0; row < up.count; ++row) {
        const double weight = deep.weights[layer] * up.weights[row];
        for (std::size_t column = 0; column < across.count; ++column)
          noise[i] += weight * across.weights[column] *
                      lattice(across.nodes[column], up.nodes[row], deep.nodes[layer]);
      }
    }
  }
  return noise;
}

}  // namespace ammenkf::detail
