#include "search/point_grid.hpp"

#include <cmath>
#include <numeric>
#include <utility>

#include "kernels/kernels.hpp"

namespace ammenkf::detail {
namespace {

// These four constants are judgments of speed.

/// Fewer points in a bin make a search test fewer points in vain, but take more bins to store.
constexpr double kPointsPerBin = 2.0;

/// A bin's size along the other axes, over its size along the first. A search pays for each row of
/// bins, and within a row only for the points, so bins are narrow along a row and wide across it.
constexpr double kAspect = 4.0;

/// A patch is halved if its average point shares a bin with over `kCrowded` others, where random
/// points of even density would have 2. Each patch adds to the cost of a search, so a patch of at
/// most `kSmallPatch` points is never halved.
constexpr std::size_t kCrowded = 7;
constexpr std::size_t kSmallPatch = 128;

/// A box whose size is out of this range gets one bin, since its bins per length could overflow or
/// underflow.
constexpr double kLeastBinnedSize = 1e-290;
constexpr double kLargestBinnedSize = 1e290;

/// Lays out the bins of a patch, which has no points yet.
PointGrid::Patch bins_for(const BoundingBox& box, std::size_t points, std::size_t dimension) {
  PointGrid::Patch patch{.box = box};
  const double longest = box.size(box.longest_axis());
  if (!(longest > kLeastBinnedSize && longest < kLargestBinnedSize)) return patch;
  Coordinates sizes{};
  for (std::size_t axis = 0; axis < dimension; ++axis)
    sizes[axis] = box.size(axis) / longest * (axis == 0 ? kAspect : 1.0);
  // The axes get their bins from the shortest to the longest. An axis that is too short for two
  // bins then leaves its part of them to the others.
  std::array<std::size_t, kMostAxes> axes{0, 1, 2};
  std::ranges::sort(axes, {}, [&](std::size_t axis) { return std::pair(sizes[axis], axis); });
  double bins_left = std::max(1.0, static_cast<double>(points) / kPointsPerBin);
  for (std::size_t k = 0; k < kMostAxes; ++k) {
    const std::size_t axis = axes[k];
    if (sizes[axis] == 0.0) continue;
    // The bins that the remaining axes would have together, if all were as short as this one.
    double bins_if_cubic = bins_left;
    for (std::size_t other = k + 1; other < kMostAxes; ++other)
      bins_if_cubic *= sizes[axis] / sizes[axes[other]];
    const double bins =
        std::ceil(std::pow(bins_if_cubic, 1.0 / static_cast<double>(kMostAxes - k)));
    if (bins <= 1.0) continue;
    patch.bins[axis] = static_cast<std::size_t>(bins);
    patch.bins_per_length[axis] = bins / box.size(axis);
    bins_left /= bins;
  }
  return patch;
}

}  // namespace

PointGrid::PointGrid(std::span<const double> points, std::size_t dimension)
    : dimension_(dimension), order_(points.size() / dimension) {
  std::iota(order_.begin(), order_.end(), 0U);
  std::vector<std::span<std::uint32_t>> runs{order_};
  while (!runs.empty()) {
    const std::span<std::uint32_t> run = runs.back();
    runs.pop_back();
    BoundingBox box;
    for (const std::uint32_t k : run) box.include(coordinates_at(points, dimension, k));
    if (add_patch(points, run, box)) continue;
    const std::size_t half = run.size() / 2;
    std::ranges::nth_element(
        run, run.begin() + static_cast<std::ptrdiff_t>(half), {},
        [&, axis = box.longest_axis()](std::uint32_t k) { return points[k * dimension + axis]; });
    runs.insert(runs.end(), {run.subspan(half), run.first(half)});
  }
  for (std::size_t axis = 0; axis < dimension; ++axis) {
    axes_[axis].assign(size() + kernels::kPaintedRun, std::nan(""));
    for (std::size_t k = 0; k < size(); ++k) axes_[axis][k] = points[order_[k] * dimension + axis];
  }
}

bool PointGrid::add_patch(std::span<const double> points, std::span<std::uint32_t> run,
                          const BoundingBox& box) {
  Patch patch = bins_for(box, run.size(), dimension_);
  patch.starts.resize(patch.bins[0] * patch.bins[1] * patch.bins[2] + 1);
  std::vector<std::uint32_t> bins(run.size());
  std::size_t pairs = 0;  // of points that share a bin
  for (std::size_t k = 0; k < run.size(); ++k) {
    std::size_t bin = 0;
    for (std::size_t axis = dimension_; axis-- > 0;)
      bin = bin * patch.bins[axis] + patch.bin_of(points[run[k] * dimension_ + axis], axis);
    bins[k] = static_cast<std::uint32_t>(bin);
    pairs += patch.starts[bin]++;
  }
  if (2 * pairs > kCrowded * run.size() && run.size() > kSmallPatch) return false;

  // A counting sort: the counts become the bins' ends, and filling from the back leaves their
  // starts.
  patch.starts.front() += static_cast<std::uint32_t>(run.data() - order_.data());
  std::partial_sum(patch.starts.begin(), patch.starts.end(), patch.starts.begin());
  const std::vector<std::uint32_t> unsorted(run.begin(), run.end());
  for (std::size_t k = run.size(); k-- > 0;) order_[--patch.starts[bins[k]]] = unsorted[k];
  patches_.push_back(std::move(patch));
  return true;
}

}  // namespace ammenkf::detail
