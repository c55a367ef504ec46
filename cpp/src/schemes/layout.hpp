#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "ammenkf/member.hpp"
#include "mesh/column.hpp"

namespace ammenkf::detail {

/// Which of a layout's columns are one field's components.
struct Slot {
  std::string name;
  std::size_t offset;
  std::size_t components;
};

/// Updated fields, one column after another. Their numbers are stored as (width, points).
struct Layout {
  On on = On::nodes;
  std::vector<Slot> slots;
  std::size_t width = 0;

  void add(std::string name, std::size_t components);

  /// With the points' positions as a last field, named kPosition.
  [[nodiscard]] Layout with_position(std::size_t dimension) const;

  /// A member's columns. Its nodes stand for kPosition, unless it has such a field.
  [[nodiscard]] std::vector<Column> columns_of(const MemberView& member) const;
};

/// What numbers that come back to a member are.
enum class Returned : std::uint8_t { analysis, increment };

/// Copies the layout's fields from a member.
void pack(const Layout& layout, const MemberView& member, std::span<double> numbers);

/// Sets the layout's fields to such numbers, or adds them. A NaN changes nothing.
void unpack(const Layout& layout, std::span<const double> numbers, Returned returned,
            Member& member);

/// The numbers of the points that `point_of` gives for 0, 1, ... up to `count`.
template <class PointOf>
std::vector<double> pick(std::span<const double> numbers, std::size_t width, std::size_t count,
                         PointOf point_of) {
  std::vector<double> picked(width * count);
  const std::size_t points = width > 0 ? numbers.size() / width : 0;
  for (std::size_t k = 0; k < count; ++k) {
    const std::size_t point = point_of(k);
    for (std::size_t c = 0; c < width; ++c) picked[c * count + k] = numbers[c * points + point];
  }
  return picked;
}

}  // namespace ammenkf::detail
