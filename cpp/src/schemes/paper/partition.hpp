#pragma once

#include <cstddef>
#include <string_view>

#include "ammenkf/interval.hpp"
#include "mesh/line/nodes.hpp"
#include "state/ensemble.hpp"

namespace ammenkf::detail {

/// A 1-D domain, cut into equal cells.
struct Partition {
  Interval extent;
  std::size_t cells = 0;

  [[nodiscard]] double width() const { return extent.length() / static_cast<double>(cells); }

  /// The cell that holds a position, from 0 to `cells`. A position that is on an edge, to within
  /// rounding, belongs to the cell after the edge.
  [[nodiscard]] std::size_t cell_of(double position) const;
};

/// Cuts the ensemble's domain, or without one the extent of its members, into cells of about
/// `spacing`. Throws an error that names the `setting` if they would not fit into memory.
Partition partition_of(const Ensemble& ensemble, std::string_view setting, double spacing, Fit fit);

}  // namespace ammenkf::detail
