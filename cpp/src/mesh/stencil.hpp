#pragma once

#include <cstdint>
#include <vector>

namespace ammenkf::detail {

/// The nodes and weights of a weighted sum, u = Σ w_k u[node_k]. The weights add up to 1.
struct Stencil {
  std::vector<std::uint32_t> nodes;
  std::vector<double> weights;
};

}  // namespace ammenkf::detail
