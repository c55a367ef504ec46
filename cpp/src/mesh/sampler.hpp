#pragma once

#include <cstddef>
#include <limits>
#include <optional>
#include <span>
#include <vector>

#include "ammenkf/interval.hpp"
#include "ammenkf/member.hpp"

namespace ammenkf::detail {

/// Where a point is on a mesh.
struct Place {
  static constexpr std::size_t kOutside = std::numeric_limits<std::size_t>::max();

  std::size_t cell = kOutside;  ///< in 1-D, the node to its left
  double fraction = 0.0;        ///< of the way to the next node

  [[nodiscard]] bool outside() const { return cell == kOutside; }
};

/// One number per point, in an array that holds others between them.
template <class Value>
struct Strided {
  Value* first;
  std::size_t stride;

  Value& operator[](std::size_t point) const { return first[point * stride]; }
};

using Column = Strided<const double>;

inline Column column_of(const FieldView& field, std::size_t component) {
  return {field.values.data() + component, field.components};
}

/// Locates points on one mesh and interpolates there. The mesh must outlive it.
class Sampler {
 public:
  /// The nodes must be sorted and wrapped.
  Sampler(const MemberView& mesh, const std::optional<Interval>& domain);

  /// A point on the boundary, to within rounding, is inside.
  [[nodiscard]] std::vector<Place> locate(std::span<const double> points) const;

  /// NaN outside. A place at a node gets that node's bits, and a constant stays constant.
  [[nodiscard]] double value(const Place& place, Column values) const {
    if (place.outside()) return std::numeric_limits<double>::quiet_NaN();
    const double left = values[place.cell];
    const std::size_t next = place.cell + 1 < nodes_.size() ? place.cell + 1 : 0;
    return left + place.fraction * (values[next] - left);
  }

  /// A field at all the places, as (places, components).
  [[nodiscard]] std::vector<double> values(std::span<const Place> places,
                                           const FieldView& field) const;

 private:
  [[nodiscard]] Place locate(double point, std::size_t hint) const;

  std::span<const double> nodes_;
  std::optional<Interval> domain_;
};

/// A sorted 1-D member interpolated to other nodes.
Member resample(const MemberView& member, const std::optional<Interval>& domain,
                std::vector<double> nodes);

}  // namespace ammenkf::detail
