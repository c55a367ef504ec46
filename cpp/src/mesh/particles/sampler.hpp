#pragma once

#include "mesh/stencil_sampler.hpp"
#include "search/index.hpp"

namespace ammenkf::detail {

/// Moving least squares: "Particles" in docs/meshes.md. A place's coordinates are the point's own.
class ParticleSampler final : public StencilSampler {
 public:
  /// A particle reaches as far as its neighbor of this rank is.
  static constexpr std::size_t kNeighbors = 12;

  ParticleSampler(std::span<const double> nodes, const Space& space);

  [[nodiscard]] Place locate(const Coordinates& point, const Place& hint) const override;
  [[nodiscard]] Nearest nearest(const Coordinates& point, const Nearest& last) const override;
  void stencil(const Place& place, Stencil& out) const override;

 protected:
  void paint(const PointGrid& points, std::span<const Extended> columns, On on,
             double* out) const override;

 private:
  [[nodiscard]] std::vector<double> reaches() const;
  [[nodiscard]] Index index_of_balls(double growth) const;

  /// Those of a dense patch beside a point do not reach it. Returns how far the last one is.
  double add_nearest(const Coordinates& point, std::vector<std::uint32_t>& particles) const;

  /// Returns false outside the cloud. `ways` is for its own use.
  bool fit(const Coordinates& point, Stencil& out, std::vector<Coordinates>& ways) const;

  std::span<const double> nodes_;
  BoundingBox box_;
  PointIndex points_;
  std::vector<double> reaches_;
  std::array<Index, 2> balls_;  ///< of the reach, and of twice that
};

}  // namespace ammenkf::detail
