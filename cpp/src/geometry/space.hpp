#pragma once

#include <array>
#include <optional>
#include <string_view>
#include <variant>
#include <vector>

#include "ammenkf/domains.hpp"
#include "geometry/interval.hpp"
#include "geometry/vectors.hpp"

namespace ammenkf::detail {

/// Any domain, or none.
using Domain = std::variant<std::monostate, Interval, Box, Sphere>;

/// The one that is given. Throws if there are several, or it is not valid.
Domain one_domain(const std::optional<Interval>& interval,
                  const std::optional<Box>& box = std::nullopt,
                  const std::optional<Sphere>& sphere = std::nullopt);

/// Where points live: how many coordinates they have, and where each axis ends or wraps around.
///
/// The points of a sphere have three Cartesian coordinates here, and so no seam and no poles.
class Space {
 public:
  /// For points that users give with so many coordinates.
  explicit Space(std::size_t given, const Domain& domain = {});

  [[nodiscard]] std::size_t dimension() const { return dimension_; }
  /// That of the points that users give, and of cells that fill the space.
  [[nodiscard]] std::size_t given_dimension() const { return is_sphere() ? 2 : dimension_; }
  [[nodiscard]] const std::optional<Interval>& along(std::size_t axis) const { return axes_[axis]; }
  /// Zero for an axis that does not wrap around.
  [[nodiscard]] double period(std::size_t axis) const { return periods_[axis]; }
  [[nodiscard]] bool wraps() const { return wraps_; }
  [[nodiscard]] bool is_sphere() const { return radius_ > 0.0; }
  [[nodiscard]] double radius() const { return radius_; }

  /// The points that users give, in this space. `what` names them in an error.
  [[nodiscard]] std::vector<double> embedded(std::span<const double> given,
                                             std::string_view what) const;
  /// The other way.
  [[nodiscard]] std::vector<double> as_given(std::vector<double> points) const;

  /// The shortest straight way from one point to another, which may cross a seam.
  [[nodiscard]] Coordinates offset(const Coordinates& from, const Coordinates& to) const {
    Coordinates way = to - from;
    for (std::size_t axis = 0; wraps_ && axis < dimension_; ++axis) {
      if (periods_[axis] > 0.0 && 2.0 * std::abs(way[axis]) > periods_[axis])
        way[axis] -= periods_[axis] * std::round(way[axis] / periods_[axis]);
    }
    return way;
  }

  /// The distance between points whose offset is so long.
  [[nodiscard]] double distance(double chord) const {
    return is_sphere() ? 2.0 * radius_ * std::asin(std::min(0.5 * chord / radius_, 1.0)) : chord;
  }

  /// The point within each period, or on the sphere.
  [[nodiscard]] Coordinates inside(Coordinates point) const {
    for (std::size_t axis = 0; wraps_ && axis < dimension_; ++axis)
      point[axis] = wrap(point[axis], axes_[axis]);
    return is_sphere() ? radius_ * unit(point) : point;
  }

  /// Calls `visit(shift)` for each shift by whole periods after which `box` may meet `target`.
  template <class Visit>
  void each_image(const BoundingBox& box, const BoundingBox& target, Visit visit) const {
    std::array<std::int64_t, kMostAxes> first{};
    std::array<std::int64_t, kMostAxes> last{};
    for (std::size_t axis = 0; wraps_ && axis < dimension_; ++axis) {
      if (periods_[axis] == 0.0) continue;
      const auto turns = [&](double way) { return std::clamp(way / periods_[axis], -1e15, 1e15); };
      first[axis] = std::llround(std::ceil(turns(target.low[axis] - box.high[axis])));
      last[axis] = std::llround(std::floor(turns(target.high[axis] - box.low[axis])));
    }
    for (std::int64_t x = first[0]; x <= last[0]; ++x) {
      for (std::int64_t y = first[1]; y <= last[1]; ++y) {
        for (std::int64_t z = first[2]; z <= last[2]; ++z) {
          visit(Coordinates{static_cast<double>(x) * periods_[0],
                            static_cast<double>(y) * periods_[1],
                            static_cast<double>(z) * periods_[2]});
        }
      }
    }
  }

  /// The space of the points with each coordinate multiplied by a factor, which may be zero.
  [[nodiscard]] Space scaled(const Coordinates& factors) const;

 private:
  void set_axis(std::size_t axis, const std::optional<Interval>& interval);

  std::size_t dimension_;
  std::array<std::optional<Interval>, kMostAxes> axes_;
  Coordinates periods_{};
  bool wraps_ = false;
  double radius_ = 0.0;
};

}  // namespace ammenkf::detail
