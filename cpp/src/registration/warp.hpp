#pragma once

#include <array>
#include <span>
#include <vector>

#include "registration/raster.hpp"

namespace ammenkf::detail {

/// A vector at each point of a raster, as an image for each axis.
using VectorImage = std::array<Image, kMostAxes>;

/// A place on a boundary, which may slide along the boundary but not leave it.
struct Wall {
  Coordinates place;
  Coordinates normal;  ///< a unit vector
};

/// The normal equations of a least-squares problem for a displacement v, which is multilinear on a
/// raster. Each term of the cost is weight (direction · v(place) − length)². The matrix is lumped:
/// each point of the raster has its own small block, and the terms do not couple the points.
struct NormalEquations {
  Raster raster;
  std::array<VectorImage, kMostAxes> stiffness;  ///< Σ weight direction directionᵀ, lower triangle
  VectorImage load;                              ///< Σ weight length direction

  /// Starts with no terms.
  explicit NormalEquations(const Raster& controls);

  void add(const Coordinates& place, const Coordinates& direction, double length, double weight);
};

/// A smooth map x → x + u(x) of a raster's box that does not fold. It starts as the identity.
class Warp {
 public:
  explicit Warp(const Raster& raster);

  /// The displacement u at a place.
  [[nodiscard]] Coordinates displacement_at(const Coordinates& place) const;

  /// The same map, with its displacement interpolated to another raster.
  [[nodiscard]] Warp resampled_to(const Raster& raster) const;

  /// Returns image(x + u(x)) at each point x of the image's raster.
  [[nodiscard]] Image pull_back(const Raster& raster, const Image& image) const;

  /// Takes one Gauss–Newton step v, which minimizes the cost of the equations plus `tension` |∇v|²,
  /// the energy of a membrane. The new map is x → x + v(x) followed by the old one. The step is
  /// shortened where the map would fold. The equations must be on the warp's raster.
  void step(NormalEquations equations, std::span<const Wall> walls, double tension);

 private:
  /// The displacement v(x) + u(x + v(x)) of a step v that is followed by this map.
  [[nodiscard]] VectorImage composed_with(const VectorImage& step) const;

  Raster raster_;
  VectorImage displacement_;
};

}  // namespace ammenkf::detail
