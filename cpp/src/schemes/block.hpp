#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "ammenkf/member.hpp"

namespace ammenkf::detail {

/// Where one field's components are among the numbers at a point.
struct Slot {
  std::string name;
  std::size_t offset;
  std::size_t components;
};

/// The updated fields, side by side.
struct Layout {
  std::vector<Slot> slots;
  std::size_t width = 0;

  /// Those of `fields` that are named in `updated`, or all if none is.
  Layout(std::span<const FieldView> fields, std::span<const std::string> updated);
};

/// A part of the matched ensemble: the same numbers at the same points for every member.
class Block {
 public:
  /// All values start as NaN, which stands for a point that the member does not cover.
  Block(Layout layout, std::size_t members, std::vector<double> locations, std::size_t dimension);

  [[nodiscard]] const Layout& layout() const { return layout_; }
  [[nodiscard]] std::size_t points() const { return points_; }
  [[nodiscard]] std::span<const double> locations() const { return locations_; }
  /// (members, points, width).
  [[nodiscard]] std::span<const double> values() const { return values_; }
  [[nodiscard]] std::span<double> row(std::size_t member);
  /// One member's part of `values()`, or of its update.
  [[nodiscard]] std::span<const double> row(std::span<const double> matrix,
                                            std::size_t member) const;

  /// Gives each uncovered point the mean of the members that cover it, so that the member has no
  /// say there. Returns how many there were.
  std::size_t fill_uncovered();

 private:
  Layout layout_;
  std::size_t members_;
  std::size_t points_;
  std::vector<double> locations_;
  std::vector<double> values_;
};

/// Copies the layout's fields from a member to (nodes, width) numbers, and back.
void pack(const Layout& layout, const MemberView& member, std::span<double> numbers);
void unpack(const Layout& layout, std::span<const double> numbers, Member& member);

}  // namespace ammenkf::detail
