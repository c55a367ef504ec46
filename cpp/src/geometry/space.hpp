#pragma once

#include <array>
#include <cstddef>
#include <optional>

#include "geometry/bounding_box.hpp"
#include "geometry/interval.hpp"

namespace ammenkf::detail {

/// Where points live: how many coordinates they have, and where each axis ends or wraps around.
class Space {
 public:
  /// `domain` is that of the first axis.
  explicit Space(std::size_t dimension, const std::optional<Interval>& domain = std::nullopt)
      : dimension_(dimension), axes_{domain} {
    if (domain) validate(*domain);
  }

  [[nodiscard]] std::size_t dimension() const { return dimension_; }
  [[nodiscard]] const std::optional<Interval>& along(std::size_t axis) const { return axes_[axis]; }

  /// Zero for an axis that does not wrap around.
  [[nodiscard]] double period(std::size_t axis) const { return period_of(axes_[axis]); }
  [[nodiscard]] bool wraps() const { return std::ranges::any_of(axes_, is_periodic); }

 private:
  std::size_t dimension_;
  std::array<std::optional<Interval>, kMostAxes> axes_;
};

}  // namespace ammenkf::detail
