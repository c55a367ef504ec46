#pragma once

#include "geometry/space.hpp"
#include "mesh/sampler.hpp"
#include "mesh/stencil.hpp"

namespace ammenkf::detail {

/// A sampler whose value at any place is a weighted sum of the values at a few nodes.
class StencilSampler : public Sampler {
 public:
  /// Writes the nodes and weights for a place, which must not be outside.
  virtual void stencil(const Place& place, Stencil& out) const = 0;

  [[nodiscard]] std::vector<double> positions(
      std::span<const Place> places, std::span<const double> node_positions) const override;

 protected:
  explicit StencilSampler(const Space& space) : Sampler(space.dimension()), space_(space) {}

  [[nodiscard]] const Space& space() const { return space_; }

  void interpolate(std::span<const Place> places, std::span<const Column> columns,
                   double* out) const override;

 private:
  Space space_;
};

/// Returns Σ w_k u_k for weights that add up to 1. It is computed as u_0 + Σ w_k (u_k − u_0), so
/// that a constant field stays exact.
inline double weighted_sum(Column values, const std::uint32_t* nodes,
                           std::span<const double> weights) {
  const double base = values[nodes[0]];
  double change = 0.0;
  for (std::size_t k = 1; k < weights.size(); ++k) change += weights[k] * (values[nodes[k]] - base);
  return base + change;
}

}  // namespace ammenkf::detail
