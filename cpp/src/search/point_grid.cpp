#include "search/point_grid.hpp"

#include <cmath>
#include <numeric>
#include <utility>

#include "kernels/kernels.hpp"

namespace ammenkf::detail {
namespace {

constexpr double kPointsPerBin = 2.0;
/// A bin's size along the other axes, over that along the first.
constexpr double kAspect = 4.0;
/// A patch is halved if its average point shares a bin with more than this, unless it is small.
constexpr std::size_t kCrowded = 7;
constexpr std::size_t kSmallPatch = 128;

PointGrid::Patch bins_for(const BoundingBox& box, std::size_t points, std::size_t dimension) {
  PointGrid::Patch patch{.box = box};
  const double longest = box.size(box.longest_axis());
  if (!(longest > 1e-290 && longest < 1e290)) return patch;
  Coordinates sizes{};
  for (std::size_t axis = 0; axis < dimension; ++axis)
    sizes[axis] = box.size(axis) / longest * (axis == 0 ? kAspect : 1.0);
  // Axes take their share of the bins from the shortest on, since that may get only one.
  std::array<std::size_t, kMostAxes> axes{0, 1, 2};
  std::ranges::sort(axes, {}, [&](std::size_t axis) { return std::pair(sizes[axis], axis); });
  double left = std::max(1.0, static_cast<double>(points) / kPointsPerBin);
  for (std::size_t k = 0; k < kMostAxes; ++k) {
    const std::size_t axis = axes[k];
    if (sizes[axis] == 0.0) continue;
    double share = left;
    for (std::size_t other = k + 1; other < kMostAxes; ++other)
      share *= sizes[axis] / sizes[axes[other]];
    const double bins = std::ceil(std::pow(share, 1.0 / static_cast<double>(kMostAxes - k)));
    if (bins <= 1.0) continue;
    patch.bins[axis] = static_cast<std::size_t>(bins);
    patch.bins_per_length[axis] = bins / box.size(axis);
    left /= bins;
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
  std::size_t pairs = 0;
  for (std::size_t k = 0; k < run.size(); ++k) {
    std::size_t bin = 0;
    for (std::size_t axis = dimension_; axis-- > 0;)
      bin = bin * patch.bins[axis] + patch.bin_of(points[run[k] * dimension_ + axis], axis);
    bins[k] = static_cast<std::uint32_t>(bin);
    pairs += patch.starts[bin]++;
  }
  if (2 * pairs > kCrowded * run.size() && run.size() > kSmallPatch) return false;

  patch.starts.front() += static_cast<std::uint32_t>(run.data() - order_.data());
  std::partial_sum(patch.starts.begin(), patch.starts.end(), patch.starts.begin());
  const std::vector<std::uint32_t> unsorted(run.begin(), run.end());
  for (std::size_t k = run.size(); k-- > 0;) order_[--patch.starts[bins[k]]] = unsorted[k];
  patches_.push_back(std::move(patch));
  return true;
}

}  // namespace ammenkf::detail
