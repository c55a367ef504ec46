#include "mesh/stencil_sampler.hpp"

#include "support/array_view.hpp"
#include "support/parallel.hpp"

namespace ammenkf::detail {

void StencilSampler::interpolate(std::span<const Place> places, std::span<const Column> columns,
                                 double* out) const {
  const auto results = shaped(out, columns.size(), places.size());
  Stencil support;
  for (std::size_t k = 0; k < places.size(); ++k) {
    if (k % 16384 == 0) poll();
    if (places[k].outside()) continue;
    stencil(places[k], support);
    for (std::size_t c = 0; c < columns.size(); ++c)
      results(c, k) = weighted_sum(columns[c], support.nodes.data(), support.weights);
  }
}

// This is `weighted_sum`, with each difference taken the short way across a periodic seam.
std::vector<double> StencilSampler::positions(std::span<const Place> places,
                                              std::span<const double> node_positions) const {
  std::vector<double> result(places.size() * dimension(), std::nan(""));
  Stencil support;
  const auto position = [&](std::size_t term) {
    return coordinates_at(node_positions, dimension(), support.nodes[term]);
  };
  for (std::size_t k = 0; k < places.size(); ++k) {
    if (places[k].outside()) continue;
    stencil(places[k], support);
    const Coordinates base = position(0);
    Coordinates change{};
    for (std::size_t term = 1; term < support.nodes.size(); ++term)
      change = change + support.weights[term] * space_.offset(base, position(term));
    set_coordinates(result, dimension(), k, base + change);
  }
  return result;
}

}  // namespace ammenkf::detail
