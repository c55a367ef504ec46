#include "mesh/stencil_sampler.hpp"

#include "support/parallel.hpp"

namespace ammenkf::detail {

void StencilSampler::interpolate(std::span<const Place> places, std::span<const Column> columns,
                                 double* out) const {
  Stencil around;
  for (std::size_t i = 0; i < places.size(); ++i) {
    if (i % 16384 == 0) poll();
    if (places[i].outside()) continue;
    stencil(places[i], around);
    for (std::size_t c = 0; c < columns.size(); ++c)
      out[c * places.size() + i] = weighted(columns[c], around.nodes.data(), around.weights);
  }
}

std::vector<double> StencilSampler::positions(std::span<const Place> places,
                                              std::span<const double> on_nodes) const {
  std::vector<double> result(places.size() * dimension(), std::nan(""));
  Stencil around;
  for (std::size_t i = 0; i < places.size(); ++i) {
    if (places[i].outside()) continue;
    stencil(places[i], around);
    const Coordinates base = coordinates_at(on_nodes, dimension(), around.nodes.front());
    Coordinates rest{};
    for (std::size_t k = 1; k < around.nodes.size(); ++k) {
      rest = rest + around.weights[k] *
                        space_.offset(base, coordinates_at(on_nodes, dimension(), around.nodes[k]));
    }
    set_coordinates(result, dimension(), i, base + rest);
  }
  return result;
}

}  // namespace ammenkf::detail
