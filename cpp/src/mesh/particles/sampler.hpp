#pragma once

#include "mesh/stencil_sampler.hpp"
#include "search/index.hpp"

namespace ammenkf::detail {

/// Interpolates between particles by moving least squares: "Particles" in docs/meshes.md. The
/// coordinates of a Place are those of the point itself.
class ParticleSampler final : public StencilSampler {
 public:
  /// A particle's reach is the distance to its neighbor of this rank. A larger rank gives steadier
  /// fits in a random cloud, but smooths more and costs more. Twelve is the number of nearest
  /// neighbors in a close packing of spheres.
  static constexpr std::size_t kNeighbors = 12;

  ParticleSampler(std::span<const double> nodes, const Space& space);

  [[nodiscard]] Place locate(const Coordinates& point, const Place& hint) const override;
  [[nodiscard]] Nearest nearest(const Coordinates& point, const Nearest& previous) const override;
  void stencil(const Place& place, Stencil& out) const override;

 protected:
  void rasterize(const PointGrid& points, std::span<const ExtrapolatedColumn> columns, On on,
                 double* out) const override;

 private:
  [[nodiscard]] std::vector<double> compute_reaches() const;

  /// Indexes a ball around each particle, whose radius is `factor` times the particle's reach.
  [[nodiscard]] PeriodicBoxTree index_of_balls(double factor) const;

  /// Adds the point's nearest particles to the list, and returns the distance to the furthest of
  /// them. They are needed beside a dense patch, whose particles have too short a reach.
  double add_nearest(const Coordinates& point, std::vector<std::uint32_t>& particles) const;

  /// Writes the stencil at a point, or returns false if the point is outside the cloud. `offsets`
  /// is scratch space.
  bool fit(const Coordinates& point, Stencil& out, std::vector<Coordinates>& offsets) const;

  std::span<const double> nodes_;
  BoundingBox box_;
  PointIndex points_;
  std::vector<double> reaches_;
  PeriodicBoxTree balls_;
  PeriodicBoxTree wide_balls_;  ///< for the second try, where the first fit is poor
};

}  // namespace ammenkf::detail
