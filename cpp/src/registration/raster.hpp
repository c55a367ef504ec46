#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "geometry/bounding_box.hpp"

namespace ammenkf::detail {

/// A value at each point of a raster, with the first axis running fastest.
using Image = std::vector<float>;

/// Evenly spaced points over a box that has a corner at the origin. Lengths are measured in the
/// spacing of the finest raster, from which the coarser ones derive.
class Raster {
 public:
  using Counts = std::array<std::size_t, kMostAxes>;
  using Flags = std::array<bool, kMostAxes>;

  /// Makes a finest raster. `steps` is zero for the axes beyond its dimension.
  Raster(Counts steps, Flags periodic);

  /// A raster over the same box with half as many steps along each axis, down to four.
  [[nodiscard]] Raster coarser() const;

  [[nodiscard]] std::size_t dimension() const { return dimension_; }
  [[nodiscard]] std::size_t size() const { return counts_[0] * counts_[1] * counts_[2]; }
  [[nodiscard]] std::size_t most_steps() const { return std::ranges::max(steps_); }
  [[nodiscard]] double spacing(std::size_t axis) const { return spacings_[axis]; }

  /// Calls `visit(index, place)` for each point, in the order of an image.
  template <class Visit>
  void for_each_point(Visit visit) const {
    const auto along = [&](std::size_t axis, std::size_t k) {
      return static_cast<double>(k) * spacings_[axis];
    };
    for (std::size_t z = 0, index = 0; z < counts_[2]; ++z) {
      for (std::size_t y = 0; y < counts_[1]; ++y) {
        for (std::size_t x = 0; x < counts_[0]; ++x)
          visit(index++, Coordinates{along(0, x), along(1, y), along(2, z)});
      }
    }
  }

  /// Calls `visit(index, before, after)` with each point's neighbors along an axis. At the end
  /// of an axis that is not periodic, the point itself stands for its missing neighbor.
  template <class Visit>
  void for_each_along(std::size_t axis, Visit visit) const {
    const std::size_t stride = strides_[axis];
    const std::size_t last = counts_[axis] - 1;
    const std::size_t across_seam = periodic_[axis] ? last * stride : 0;
    for (std::size_t index = 0; index < size();) {
      for (std::size_t k = 0; k <= last; ++k) {
        for (const std::size_t end = index + stride; index < end; ++index)
          visit(index, k > 0 ? index - stride : index + across_seam,
                k < last ? index + stride : index - across_seam);
      }
    }
  }

  /// The points around a place, and their weights in multilinear interpolation.
  struct Corners {
    std::array<std::size_t, 8> indices;
    std::array<float, 8> weights;
    std::size_t count;

    [[nodiscard]] float interpolate(const Image& image) const {
      float value = 0.0F;
      for (std::size_t k = 0; k < count; ++k) value += weights[k] * image[indices[k]];
      return value;
    }
    /// Shares a value out among the points, which is the transpose of interpolation.
    void scatter(float value, Image& image) const {
      for (std::size_t k = 0; k < count; ++k) image[indices[k]] += weights[k] * value;
    }
  };

  /// A place beyond the end of an axis that is not periodic counts as being at that end.
  [[nodiscard]] Corners corners_around(const Coordinates& place) const;

  /// Smooths an image with the weights ¼, ½, ¼ along each axis, `passes` times.
  [[nodiscard]] Image blurred(Image image, std::size_t passes = 1) const;
  /// The change of an image per step along an axis, by central differences, one-sided at the ends.
  [[nodiscard]] Image slopes(const Image& image, std::size_t axis) const;
  /// Interpolates an image of another raster over the same box to the points of this raster.
  [[nodiscard]] Image resampled_from(const Raster& other, const Image& image) const;

 private:
  Raster(Counts steps, Flags periodic, Coordinates lengths);

  Counts steps_;
  Flags periodic_;
  Coordinates lengths_;
  std::size_t dimension_ = 0;
  Counts counts_{1, 1, 1};
  Counts strides_{};
  Coordinates spacings_{};
  Coordinates steps_per_unit_{};
};

}  // namespace ammenkf::detail
