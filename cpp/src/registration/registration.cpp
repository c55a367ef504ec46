// For a member m and the target t, the displacement u is sought that makes m(x) − t(x + u(x)) small
// at the fronts. On each level of a pyramid of rasters, a Gauss–Newton step v minimizes
//
//     Σ_x weight (n · v − residual / slope)² + tension |∇v|²
//
// where n is the direction of the two pictures' mean gradient, and slope is its size. The residual
// is the pictures' difference, less the difference that they have nearby where both are flat.

#include "registration/registration.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <memory>
#include <utility>

#include "geometry/vectors.hpp"
#include "support/parallel.hpp"

namespace ammenkf::detail {
namespace {

// The constants here are judgments, unless they say otherwise. "Fronts" in docs/performance.md has
// the errors that result.

/// The pyramid ends at this many steps a side. A coarser raster would catch fronts that are further
/// apart, but could hardly tell one front from another.
constexpr std::size_t kCoarsestSteps = 8;

/// An image is blurred this many times before it is coarsened, which gives a deviation of 1.2
/// steps. Less would let a front alias, and more would widen it.
constexpr std::size_t kAntialiasPasses = 3;

/// A field is all front if its slopes fill less of the space than the first fraction, and has no
/// front if they fill more than the second. The slopes of a Gaussian random field fill 2 / π of a
/// line and more of a plane, which is well beyond the second, so such fields are not warped.
constexpr double kFillOfFronts = 0.3;
constexpr double kFillOfNone = 0.45;

/// Blurring first takes away noise, and then widens the fronts. Registration ends on the coarsest
/// level whose fill is within this factor of the least. A finer level costs more, and fits noise.
constexpr double kFillMargin = 1.15;

/// Slivers along a boundary make steep slopes that are no front, so this many points next to it are
/// left out of the fill. A raster of at most `kFewestErodedSteps` would lose too much to that.
constexpr std::size_t kErodedPoints = 3;
constexpr std::size_t kFewestErodedSteps = 4 * kCoarsestSteps;

/// A typical slope under this is only the rounding of single precision, since values are about 1.
constexpr double kLeastTypicalSlope = 1e-6;

/// The Gauss–Newton steps on each level, and the most that one place asks of a step, in the level's
/// spacings. The linearization holds over about the width of a blurred front. More steps would
/// follow a front further, and take longer in proportion.
constexpr int kStepsPerLevel = 5;
constexpr double kLongestStep = 2.0;

/// The tension for each line of points through a cell of the warp's raster. It makes the membrane
/// about as stiff as the terms of a front that crosses the cell. More gives a smoother map, which
/// fits the fronts less closely.
constexpr double kTensionPerLine = 2.0;

/// A place counts as flat if its slope is under this fraction of the target's typical slope. A
/// lower value follows weaker fronts, and more noise.
constexpr double kFlatSlope = 0.2;

/// Places where the product of the two gradients is under this fraction of a flat slope squared are
/// skipped. Their weight would be under a thousandth.
constexpr double kLeastGradientProduct = 1e-3;

/// The difference in height is averaged by this much blurring on a raster four times as coarse,
/// which must reach across a front to the flat places on its sides.
constexpr std::size_t kHeightBlurPasses = 4;

/// A warp is used in full if it removes this fraction of the squared difference in values, or that
/// in slopes, and fades out below. Lower values would keep warps that only fit noise.
constexpr double kFullGainInValues = 0.05;
constexpr double kFullGainInSlopes = 0.2;

/// Goes linearly from 0 at `at_zero` to 1 at `at_one`, and is constant beyond.
double ramp(double value, double at_zero, double at_one) {
  return std::clamp((value - at_zero) / (at_one - at_zero), 0.0, 1.0);
}

VectorImage gradient_of(const Raster& raster, const Image& image) {
  VectorImage gradient;
  for (std::size_t axis = 0; axis < raster.dimension(); ++axis) {
    gradient[axis] = raster.slopes(image, axis);
    for (float& slope : gradient[axis]) slope /= static_cast<float>(raster.spacing(axis));
  }
  return gradient;
}

Coordinates vector_at(const VectorImage& vectors, std::size_t k) {
  Coordinates vector{};
  for (std::size_t a = 0; a < kMostAxes && !vectors[a].empty(); ++a) vector[a] = vectors[a][k];
  return vector;
}

/// Σ weight (a − b)² over the points.
double squared_distance(const Image& a, const Image& b, const Image& weights) {
  double total = 0.0;
  for (std::size_t k = 0; k < a.size(); ++k)
    total += static_cast<double>(weights[k] * (a[k] - b[k]) * (a[k] - b[k]));
  return total;
}

/// The rasters of the pyramid, from the finest to the coarsest.
std::vector<Raster> raster_levels(const Raster& finest) {
  std::vector<Raster> rasters{finest};
  while (rasters.back().most_steps() > kCoarsestSteps) rasters.push_back(rasters.back().coarser());
  return rasters;
}

/// Shrinks a mask away from the member's boundary and from the ends of the raster.
Image eroded(const Raster& raster, Image inside) {
  if (raster.most_steps() <= kFewestErodedSteps) return inside;
  for (std::size_t pass = 0; pass < kErodedPoints * raster.dimension(); ++pass) {
    const Image wider = inside;
    raster.for_each_along(
        pass % raster.dimension(), [&](std::size_t k, std::size_t before, std::size_t after) {
          inside[k] =
              before == k || after == k ? 0.0F : std::min({wider[before], wider[k], wider[after]});
        });
  }
  return inside;
}

struct SlopeStatistics {
  double typical = 0.0;  ///< ∫|∇u|² / ∫|∇u|: how steep the image is where it changes
  double fill = 1.0;     ///< (∫|∇u|)² / (V ∫|∇u|²): the fraction of space that such slopes fill
};

SlopeStatistics slope_statistics(const Raster& raster, const Image& image, const Image& inside) {
  const VectorImage gradient = gradient_of(raster, image);
  const Image interior = eroded(raster, inside);
  double volume = 0.0;
  double sum = 0.0;
  double squares = 0.0;
  for (std::size_t k = 0; k < image.size(); ++k) {
    const double slope = norm(vector_at(gradient, k));
    const double weight = interior[k];
    volume += weight;
    sum += weight * slope;
    squares += weight * slope * slope;
  }
  if (squares <= kLeastTypicalSlope * sum) return {};
  const double typical = squares / sum;
  return {.typical = typical, .fill = sum / typical / volume};
}

/// The member that the others are registered on, and what its fronts are like.
struct Target {
  std::vector<Raster> rasters;
  PicturePyramid pictures;
  std::vector<std::vector<SlopeStatistics>> slopes;  ///< by channel and level
  std::vector<double> front_weights;                 ///< by channel: 0 if it has no fronts, up to 1
  std::size_t finest_level = 0;                      ///< on which registration ends
};

Target describe_target(const Raster& raster, PicturePyramid pictures) {
  Target target{.rasters = raster_levels(raster), .pictures = std::move(pictures)};
  const std::size_t coarsest = target.rasters.size() - 1;
  target.finest_level = coarsest;
  for (std::size_t c = 0; c < target.pictures[0].channels.size(); ++c) {
    std::vector<SlopeStatistics>& by_level = target.slopes.emplace_back();
    for (std::size_t level = 0; level <= coarsest; ++level) {
      const Picture& picture = target.pictures[level];
      by_level.push_back(
          slope_statistics(target.rasters[level], picture.channels[c], picture.inside));
    }
    const double least_fill = std::ranges::min(by_level, {}, &SlopeStatistics::fill).fill;
    target.front_weights.push_back(ramp(least_fill, kFillOfNone, kFillOfFronts));
    std::size_t sharpest = coarsest;
    while (by_level[sharpest].fill > kFillMargin * least_fill) --sharpest;
    if (target.front_weights.back() > 0.0)
      target.finest_level = std::min(target.finest_level, sharpest);
  }
  return target;
}

/// Adds one channel's terms on one level. Where the member and the warped target have like
/// gradients, their difference calls for a move along the gradient.
void add_channel_terms(const Target& target, const Picture& member, std::size_t level,
                       std::size_t channel, const Warp& warp, NormalEquations& equations) {
  const Raster& raster = target.rasters[level];
  const Image& image = member.channels[channel];
  const Image warped = warp.pull_back(raster, target.pictures[level].channels[channel]);
  const VectorImage member_gradient = gradient_of(raster, image);
  const VectorImage warped_gradient = gradient_of(raster, warped);
  const double flat_squared = std::pow(kFlatSlope * target.slopes[channel][level].typical, 2);

  // Where both images are flat, they differ in height and not in position. That difference is
  // averaged with the flatness as the weight, and is taken out of the residual.
  Image flatness(warped.size());
  Image weighted_heights(warped.size());
  for (std::size_t k = 0; k < flatness.size(); ++k) {
    const double steepness =
        squared_norm(vector_at(member_gradient, k)) + squared_norm(vector_at(warped_gradient, k));
    flatness[k] = static_cast<float>(flat_squared / (flat_squared + steepness));
    weighted_heights[k] = flatness[k] * (image[k] - warped[k]);
  }
  const Raster coarse = raster.coarser().coarser();
  for (Image* averaged : {&flatness, &weighted_heights})
    *averaged =
        coarse.blurred(coarse.resampled_from(raster, raster.blurred(*averaged, kAntialiasPasses)),
                       kHeightBlurPasses);

  const double longest = kLongestStep * raster.spacing(0);
  raster.for_each_point([&](std::size_t k, const Coordinates& place) {
    const Coordinates a = vector_at(member_gradient, k);
    const Coordinates b = vector_at(warped_gradient, k);
    if (dot(a, b) <= kLeastGradientProduct * flat_squared) return;
    const Raster::Corners corners = coarse.corners_around(place);
    const float height = corners.interpolate(weighted_heights) / corners.interpolate(flatness);
    const double residual = image[k] - warped[k] - height;
    const double slope = 0.5 * norm(a + b);
    // The similarity is near 1 for equal steep gradients, and near 0 for unlike or flat ones.
    const double similarity =
        2.0 * dot(a, b) / (squared_norm(a) + squared_norm(b) + 2.0 * flat_squared);
    equations.add(
        place, unit(a + b), std::clamp(residual / slope, -longest, longest),
        target.front_weights[channel] * similarity * static_cast<double>(member.inside[k]));
  });
}

/// Refines a warp from the coarsest level to the target's finest.
Warp find_warp(const Target& target, const PicturePyramid& member) {
  Warp warp(target.rasters.back());
  for (std::size_t level = target.rasters.size(); level-- > target.finest_level;) {
    const Raster& raster = target.rasters[level];
    const Raster controls = raster.coarser().coarser();
    warp = warp.resampled_to(controls);
    double tension = kTensionPerLine;
    for (std::size_t axis = 1; axis < controls.dimension(); ++axis)
      tension *= controls.spacing(axis) / raster.spacing(axis);
    for (int step = 0; step < kStepsPerLevel; ++step) {
      poll();
      NormalEquations equations(controls);
      for (std::size_t c = 0; c < target.front_weights.size(); ++c) {
        if (target.front_weights[c] > 0.0)
          add_channel_terms(target, member[level], level, c, warp, equations);
      }
      warp.step(std::move(equations), member[0].walls, tension);
    }
  }
  return warp;
}

/// The squared difference of a member from the target, without a warp and with it.
struct Mismatch {
  double unwarped = 0.0;
  double warped = 0.0;

  /// The fraction of the difference that the warp removes.
  [[nodiscard]] double gain() const { return unwarped > warped ? 1.0 - warped / unwarped : 0.0; }
};

struct Mismatches {
  Mismatch values;
  Mismatch slopes;
};

Mismatches mismatches_of(const Target& target, const PicturePyramid& member, const Warp& warp) {
  const Raster& raster = target.rasters[target.finest_level];
  const Picture& picture = member[target.finest_level];
  Mismatches mismatches;
  for (std::size_t c = 0; c < target.front_weights.size(); ++c) {
    const Image& unwarped = target.pictures[target.finest_level].channels[c];
    const Image warped = warp.pull_back(raster, unwarped);
    const auto add = [&](Mismatch& sums, auto quantity_of) {
      const Image& of_member = quantity_of(picture.channels[c]);
      const double weight = target.front_weights[c];
      sums.unwarped += weight * squared_distance(of_member, quantity_of(unwarped), picture.inside);
      sums.warped += weight * squared_distance(of_member, quantity_of(warped), picture.inside);
    };
    add(mismatches.values, std::identity());
    for (std::size_t axis = 0; axis < raster.dimension(); ++axis)
      add(mismatches.slopes, [&](const Image& image) { return raster.slopes(image, axis); });
  }
  return mismatches;
}

Registration register_on(const Target& target, const PicturePyramid& member) {
  const double front_weight = std::ranges::max(target.front_weights);
  if (front_weight == 0.0) return {Warp(target.rasters.back())};
  Warp warp = find_warp(target, member);
  const auto [values, slopes] = mismatches_of(target, member, warp);
  // If a member differs mostly in height, only its slopes show that the warp matches the fronts.
  const double weight = front_weight * std::max(ramp(values.gain(), 0.0, kFullGainInValues),
                                                ramp(slopes.gain(), 0.0, kFullGainInSlopes));
  return {std::move(warp), weight, values.unwarped, weight * values.gain() * values.unwarped};
}

}  // namespace

PicturePyramid make_pyramid(const Raster& raster, Picture finest) {
  const std::vector<Raster> rasters = raster_levels(raster);
  for (Image& image : finest.channels) image = raster.blurred(std::move(image));
  PicturePyramid pictures;
  pictures.push_back(std::move(finest));
  for (std::size_t level = 1; level < rasters.size(); ++level) {
    const Raster& finer = rasters[level - 1];
    const auto coarsened = [&](const Image& image) {
      return rasters[level].resampled_from(finer, finer.blurred(image, kAntialiasPasses));
    };
    Picture next{.inside = coarsened(pictures.back().inside)};
    for (const Image& image : pictures.back().channels) next.channels.push_back(coarsened(image));
    pictures.push_back(std::move(next));
  }
  return pictures;
}

const Picture& overview_among(const PicturePyramid& pictures) {
  return pictures[pictures.size() - std::min<std::size_t>(pictures.size(), 2)];
}

std::size_t most_central(std::span<const Picture> overviews) {
  std::vector<double> distances(overviews.size());
  for (std::size_t c = 0; c < overviews[0].channels.size(); ++c) {
    Image mean(overviews[0].inside.size());
    for (const Picture& overview : overviews) {
      for (std::size_t k = 0; k < mean.size(); ++k)
        mean[k] += overview.channels[c][k] / static_cast<float>(overviews.size());
    }
    for (std::size_t i = 0; i < overviews.size(); ++i)
      distances[i] += squared_distance(overviews[i].channels[c], mean, overviews[0].inside);
  }
  return static_cast<std::size_t>(std::ranges::min_element(distances) - distances.begin());
}

Registrar make_registrar(const Raster& raster, PicturePyramid target) {
  auto described = std::make_shared<const Target>(describe_target(raster, std::move(target)));
  return [described](const PicturePyramid& member) { return register_on(*described, member); };
}

}  // namespace ammenkf::detail
