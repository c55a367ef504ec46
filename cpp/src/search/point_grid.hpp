#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "geometry/bounding_box.hpp"
#include "support/cache_aligned.hpp"

namespace ammenkf::detail {

/// Sorts points so that those in any small box lie in a few runs of consecutive points.
///
/// The points are split into patches of about even density, and each patch into bins. The bins are
/// narrow along the first axis, and a row of bins along that axis holds one run.
class PointGrid {
 public:
  struct Patch {
    BoundingBox box;
    std::array<std::size_t, kMostAxes> bins{1, 1, 1};
    Coordinates bins_per_length{};
    std::vector<std::uint32_t> starts;  ///< of each bin among all points, and one past the last

    [[nodiscard]] std::size_t bin_of(double x, std::size_t axis) const {
      const double bin = (x - box.low[axis]) * bins_per_length[axis];
      return static_cast<std::uint32_t>(std::clamp(bin, 0.0, static_cast<double>(bins[axis] - 1)));
    }
  };

  /// `points` is (points, dimension), and not empty.
  PointGrid(std::span<const double> points, std::size_t dimension);

  [[nodiscard]] std::size_t size() const { return order_.size(); }
  /// The patches, in the order of their sorted points.
  [[nodiscard]] std::span<const Patch> patches() const { return patches_; }
  /// For each sorted point, its index among the points that were given.
  [[nodiscard]] std::span<const std::uint32_t> order() const { return order_; }

  /// One coordinate of each sorted point, followed by as many NaN as the kernels may read past
  /// them.
  [[nodiscard]] const double* along(std::size_t axis) const { return axes_[axis].data(); }

 private:
  /// Sorts a run of `order_` into a new patch. Returns false, and adds none, if the points are too
  /// uneven for one patch.
  bool add_patch(std::span<const double> points, std::span<std::uint32_t> run,
                 const BoundingBox& box);

  std::size_t dimension_;
  std::vector<std::uint32_t> order_;
  std::vector<Patch> patches_;
  std::array<AlignedVector, kMostAxes> axes_;
};

}  // namespace ammenkf::detail
