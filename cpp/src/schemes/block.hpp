#pragma once

#include <cstddef>
#include <cstdint>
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

  Layout() = default;
  /// Those of `fields` that are named in `updated`, or all if none is.
  Layout(std::span<const FieldView> fields, std::span<const std::string> updated);

  /// With the points' positions as a last field, named kPosition.
  [[nodiscard]] Layout with_position(std::size_t dimension) const;
};

/// A part of the matched ensemble: the same numbers at the same points for every member.
class Block {
 public:
  /// All values start as NaN, which stands for a point that the member does not cover.
  Block(Layout layout, std::size_t members, std::vector<double> locations, std::size_t dimension);

  [[nodiscard]] const Layout& layout() const { return layout_; }
  [[nodiscard]] std::size_t points() const { return points_; }
  [[nodiscard]] std::span<const double> locations() const { return locations_; }
  [[nodiscard]] std::span<double> locations() { return locations_; }
  /// The points that some member covers.
  [[nodiscard]] std::size_t covered_points() const { return points_ - abandoned_.size(); }
  /// The points that no member covers, in order.
  [[nodiscard]] std::span<const std::size_t> abandoned() const { return abandoned_; }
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
  std::vector<std::size_t> abandoned_;
  std::vector<double> locations_;
  std::vector<double> values_;
};

/// What numbers that come back to a member are.
enum class Returned : std::uint8_t { analysis, increment };

/// Copies the layout's fields from a member to (points, width) numbers.
void pack(const Layout& layout, const MemberView& member, std::span<double> numbers);

/// Sets the layout's fields to such numbers, or adds them. A NaN changes nothing.
void unpack(const Layout& layout, std::span<const double> numbers, Returned returned,
            Member& member);

}  // namespace ammenkf::detail
