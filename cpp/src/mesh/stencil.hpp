#pragma once

#include <cstdint>
#include <vector>

namespace ammenkf::detail {

/// The nodes whose values make that at a point, and their weights, which add up to 1.
struct Stencil {
  std::vector<std::uint32_t> nodes;
  std::vector<double> weights;
};

}  // namespace ammenkf::detail
