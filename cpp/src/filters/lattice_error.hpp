#pragma once

#include <cstdint>
#include <vector>

#include "filters/local_filter.hpp"
#include "filters/weight_lattice.hpp"

namespace ammenkf::detail {

/// An estimate of the error of interpolating weights from a lattice.
struct LatticeError {
  double error_ratio;  ///< the root-mean-square error over the tolerance; up to 1 is good enough
  /// A flag for each node, set where the error is far above the rest. Empty if it is nowhere.
  std::vector<std::uint8_t> rough_nodes;
};

/// Estimates the error from fourth differences, along each axis that has at least five nodes.
LatticeError estimate_lattice_error(const LocalFilter& filter, const NodeWeights& solved);

/// Errors are judged relative to the weights, but those fade to zero at the edge of the
/// observations' reach. There the weights count as having at least this norm.
double least_weight_norm(const LocalFilter& filter);

}  // namespace ammenkf::detail
