#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>

#include "ammenkf/interval.hpp"
#include "schemes/matching.hpp"

namespace ammenkf::detail {

/// Which way to round when a spacing does not divide the domain.
enum class Fit : std::uint8_t { no_wider, no_narrower };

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
