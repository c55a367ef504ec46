#pragma once

#include <cstddef>
#include <string_view>

#include "ammenkf/interval.hpp"
#include "mesh/line/nodes.hpp"
#include "schemes/ensemble.hpp"

namespace ammenkf::detail {

/// A 1-D ensemble's domain, cut into equal cells.
struct Partition {
  Interval extent;
  std::size_t cells;

  /// `name` is the setting that gave the spacing, for errors.
  Partition(const Ensemble& ensemble, std::string_view name, double spacing, Fit fit);

  [[nodiscard]] double width() const { return extent.length() / static_cast<double>(cells); }

  /// The cell that a position is in, from 0 to `cells`. One on an edge but for rounding is past it.
  [[nodiscard]] std::size_t cell_of(double position) const;
};

}  // namespace ammenkf::detail
