#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <tuple>
#include <vector>

#include "registration/warp.hpp"

/// Finds the smooth maps that bring the fronts of some pictures together. This folder knows no
/// meshes. See "Registration" in docs/method.md.
namespace ammenkf::detail {

/// One member's fields, sampled on a raster.
struct Picture {
  std::vector<Image> channels;  ///< each in a unit in which the ensemble's range is about 1
  Image inside;                 ///< 1 on the member's mesh, and 0 where it is extrapolated
  std::vector<Wall> walls;
};

/// One member's picture on each raster of a pyramid, from the finest to the coarsest.
using PicturePyramid = std::vector<Picture>;

/// Blurs and coarsens a picture on `raster`, level by level.
PicturePyramid make_pyramid(const Raster& raster, Picture finest);

/// The picture on the second coarsest raster, which shows the large scales and no sharp fronts.
const Picture& overview_among(const PicturePyramid& pictures);

/// The index of the member whose overview is nearest to the mean of them all.
std::size_t most_central(std::span<const Picture> overviews);

/// The result of registering one member on the target.
struct Registration {
  Warp warp;                ///< from the member's places to those of the target
  double weight = 0.0;      ///< the factor on the warp's displacement, from 0 to 1
  double difference = 0.0;  ///< the squared difference of the two pictures, without the warp
  double removed = 0.0;     ///< how much of that difference the scaled warp removes
};

/// Registers members on a target. Many threads may call it at once.
using Registrar = std::function<Registration(const PicturePyramid&)>;

Registrar make_registrar(const Raster& raster, PicturePyramid target);

}  // namespace ammenkf::detail
