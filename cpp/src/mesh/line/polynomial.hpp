#pragma once

#include <cstddef>
#include <span>

#include "ammenkf/mesh.hpp"
#include "mesh/column.hpp"

namespace ammenkf::detail {

/// Values on sorted 1-D nodes, on a circle if the period is not zero.
struct Samples {
  std::span<const double> nodes;
  double period;
  Column values;
};

/// The value `fraction` of the way from node `left` to the next, from as many nodes around them as
/// the interpolation takes and the mesh has.
double polynomial_value(const Samples& samples, std::size_t left, double fraction,
                        Interpolation interpolation);

}  // namespace ammenkf::detail
