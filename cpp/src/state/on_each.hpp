#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "mesh/column.hpp"

namespace ammenkf::detail {

/// One value for the nodes, and one for the cells.
template <class T>
struct OnEach {
  T nodes;
  T cells;

  T& operator[](On on) { return on == On::nodes ? nodes : cells; }
  const T& operator[](On on) const { return on == On::nodes ? nodes : cells; }
};

inline constexpr std::array kNodesAndCells{On::nodes, On::cells};

/// The node fields or the cell fields of a Member or a MemberView.
template <class AnyMember>
auto& fields_on(On on, AnyMember& member) {
  return on == On::nodes ? member.fields : member.cell_fields;
}

/// Indices of nodes, of cells or of other points.
using Indices = std::vector<std::uint32_t>;

}  // namespace ammenkf::detail
