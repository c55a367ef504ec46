#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "mesh/column.hpp"
#include "state/member_state.hpp"

namespace ammenkf::detail {

/// The variables of a layout that hold the components of one field, or of the position.
struct Slot {
  std::string name;  ///< as the options and the summary call it
  std::size_t offset;
  std::size_t components;
};

/// The state variables at each node, or in each cell: the components of the updated fields and, if
/// nodes move, of the position. One member's values of them are stored as (width, points).
struct Layout {
  On on = On::nodes;
  std::vector<Slot> fields;
  std::optional<Slot> position;
  std::size_t width = 0;  ///< the number of variables

  void add_field(std::string name, std::size_t components);
  void add_position(std::size_t components);

  /// The fields and the position, in the order of their variables.
  [[nodiscard]] std::vector<Slot> slots() const;
};

/// Where a member keeps each of the layout's variables.
std::vector<Column> columns_of(const Layout& layout, const MemberState& member);

/// Copies the layout's variables from a member into (width, points) values.
void pack(const Layout& layout, const MemberState& member, std::span<double> values);

/// What an update holds when it returns to a member.
enum class UpdateForm : std::uint8_t { analysis, increment };

/// Applies a (width, points) update to the layout's fields in a member, but not to its nodes. A NaN
/// in the update leaves its value as it is.
void apply_update_to_fields(const Layout& layout, std::span<const double> update, UpdateForm form,
                            Member& member);

/// Copies the position's part of such an update into (points, components) values, except for NaN.
void copy_position(const Layout& layout, std::span<const double> update,
                   std::span<double> position);

}  // namespace ammenkf::detail
