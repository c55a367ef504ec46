#include "registration/raster.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <utility>

namespace ammenkf::detail {

Raster::Raster(Counts steps, Flags periodic)
    : Raster(steps, periodic,
             {static_cast<double>(steps[0]), static_cast<double>(steps[1]),
              static_cast<double>(steps[2])}) {}

Raster::Raster(Counts steps, Flags periodic, Coordinates lengths)
    : steps_(steps), periodic_(periodic), lengths_(lengths) {
  for (std::size_t stride = 1; dimension_ < kMostAxes && steps[dimension_] > 0; ++dimension_) {
    counts_[dimension_] = steps[dimension_] + (periodic[dimension_] ? 0 : 1);
    spacings_[dimension_] = lengths[dimension_] / static_cast<double>(steps[dimension_]);
    steps_per_unit_[dimension_] = 1.0 / spacings_[dimension_];
    strides_[dimension_] = std::exchange(stride, stride * counts_[dimension_]);
  }
}

Raster Raster::coarser() const {
  // Halving stops at this many steps, so that a short axis can still show a bend.
  constexpr std::size_t kFewestSteps = 4;
  Counts coarser_steps = steps_;
  for (std::size_t& steps : coarser_steps)
    steps = std::min(steps, std::max<std::size_t>((steps + 1) / 2, kFewestSteps));
  return {coarser_steps, periodic_, lengths_};
}

Raster::Corners Raster::corners_around(const Coordinates& place) const {
  Corners corners;  // NOLINT(*-member-init): only the first entries are used
  corners.count = 1;
  corners.indices[0] = 0;
  corners.weights[0] = 1.0F;
  for (std::size_t axis = 0; axis < dimension_; ++axis) {
    const auto steps = static_cast<double>(steps_[axis]);
    double x = place[axis] * steps_per_unit_[axis];
    if (periodic_[axis]) x -= steps * std::floor(x / steps);
    x = std::clamp(x, 0.0, steps);
    const std::size_t low = std::min<std::size_t>(static_cast<std::uint32_t>(x), steps_[axis] - 1);
    const std::size_t high = low + 1 < counts_[axis] ? low + 1 : 0;
    const auto fraction = static_cast<float>(x - static_cast<double>(low));
    // Each corner so far splits into a low one and a high one along this axis.
    for (std::size_t k = 0; k < corners.count; ++k) {
      corners.indices[corners.count + k] = corners.indices[k] + high * strides_[axis];
      corners.weights[corners.count + k] = corners.weights[k] * fraction;
      corners.indices[k] += low * strides_[axis];
      corners.weights[k] *= 1.0F - fraction;
    }
    corners.count *= 2;
  }
  return corners;
}

Image Raster::blurred(Image image, std::size_t passes) const {
  Image next(image.size());
  for (std::size_t pass = 0; pass < passes * dimension_; ++pass) {
    for_each_along(pass % dimension_, [&](std::size_t k, std::size_t before, std::size_t after) {
      next[k] = 0.5F * image[k] + 0.25F * (image[before] + image[after]);
    });
    image.swap(next);
  }
  return image;
}

Image Raster::slopes(const Image& image, std::size_t axis) const {
  Image differences(image.size());
  for_each_along(axis, [&](std::size_t k, std::size_t before, std::size_t after) {
    differences[k] = (before == k || after == k ? 1.0F : 0.5F) * (image[after] - image[before]);
  });
  return differences;
}

Image Raster::resampled_from(const Raster& other, const Image& image) const {
  Image resampled(size());
  for_each_point([&](std::size_t k, const Coordinates& place) {
    resampled[k] = other.corners_around(place).interpolate(image);
  });
  return resampled;
}

}  // namespace ammenkf::detail
