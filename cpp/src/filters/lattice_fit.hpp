#pragma once

#include <cstddef>
#include <functional>
#include <memory>

#include "filters/local_filter.hpp"
#include "filters/weight_lattice.hpp"
#include "geometry/bounding_box.hpp"

namespace ammenkf::detail {

/// Compares a lattice with exact analyses, and returns its error over the tolerance.
using LatticeTrial = std::function<double(WeightLattice&)>;

/// Refines a lattice over a box until both its fourth differences and the trial find it accurate.
/// The lattice that is returned is the last one that was tried. Returns null if the lattices would
/// cost more than they save over exact analyses at so many points.
std::unique_ptr<WeightLattice> fit_weight_lattice(const LocalFilter& filter, const BoundingBox& box,
                                                  std::size_t points, const LatticeTrial& trial);

}  // namespace ammenkf::detail
