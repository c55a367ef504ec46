#pragma once

#include "geometry/space.hpp"
#include "mesh/sampler.hpp"
#include "mesh/stencil.hpp"

namespace ammenkf::detail {

/// A sampler whose values are weighted sums of those at a few nodes.
class StencilSampler : public Sampler {
 public:
  /// Of a place that is not outside.
  virtual void stencil(const Place& place, Stencil& out) const = 0;

  [[nodiscard]] std::vector<double> positions(std::span<const Place> places,
                                              std::span<const double> on_nodes) const override;

 protected:
  explicit StencilSampler(const Space& space) : Sampler(space.dimension()), space_(space) {}

  [[nodiscard]] const Space& space() const { return space_; }

  void interpolate(std::span<const Place> places, std::span<const Column> columns,
                   double* out) const override;

 private:
  Space space_;
};

/// A constant stays exact.
inline double weighted(Column values, const std::uint32_t* nodes, std::span<const double> weights) {
  const double base = values[nodes[0]];
  double rest = 0.0;
  for (std::size_t k = 1; k < weights.size(); ++k) rest += weights[k] * (values[nodes[k]] - base);
  return base + rest;
}

}  // namespace ammenkf::detail
