#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "ammenkf/export.hpp"

namespace ammenkf {

/// The type of a member's cells. The names and the order of a cell's nodes are those of meshio and
/// VTK.
enum class CellType : std::uint8_t {
  automatic,  ///< line, triangle or tetra, by the dimension
  vertex,     ///< particles, which have no cells
  line,       ///< intervals in 1-D, where `cells` is optional, or one curve's segments in 2-D
  triangle,
  triangle6,
  quad,
  polygon,
  tetra,
  wedge,
  hexahedron,
};

/// Returns the number of nodes in a cell of this type. For a polygon it is the least number.
constexpr std::size_t nodes_per_cell(CellType type, std::size_t dimension) {
  constexpr std::array<std::size_t, 10> kNodes{0, 1, 2, 3, 6, 4, 3, 4, 6, 8};
  return type == CellType::automatic ? dimension + 1 : kNodes.at(static_cast<std::size_t>(type));
}

/// Named values on a mesh, in the caller's memory.
struct FieldView {
  std::string name;
  std::span<const double> values;  ///< (points, components), row-major
  std::size_t components = 1;
  bool masked = false;  ///< if set, NaN marks a masked value, as at a dry node, and is no error
};

/// A member's values that have no location, such as a friction coefficient, by name. A parameter
/// must not have the name of a field.
using Parameters = std::map<std::string, std::vector<double>, std::less<>>;

/// One ensemble member, in the caller's memory. Every function takes members in this form.
struct MemberView {
  std::span<const double> nodes;  ///< (nodes, dimension), row-major
  std::vector<FieldView> fields;  ///< one value, or one vector, per node
  std::size_t dimension = 1;
  std::span<const std::int32_t> cells;  ///< (cells, width), node indices from zero
  std::vector<FieldView> cell_fields;   ///< one value, or one vector, per cell
  std::span<const double> labels;  ///< optional: where each node's material was at an earlier time
  CellType cell_type = CellType::automatic;
  /// The width of `cells`, if it is not `nodes_per_cell`. Shorter rows are padded with -1.
  std::size_t cell_width = 0;
  Parameters parameters{};  // NOLINT(*-redundant-member-init): leaving it out must not warn

  [[nodiscard]] std::size_t node_count() const { return nodes.size() / dimension; }
  [[nodiscard]] std::size_t cell_count() const {
    return cells.size() / (cell_width > 0 ? cell_width : nodes_per_cell(cell_type, dimension));
  }
};

/// A field that owns the values that FieldView describes.
struct Field {
  std::string name;
  std::vector<double> values;  ///< (points, components), row-major
  std::size_t components = 1;
  bool masked = false;
};

/// A member that owns the arrays that MemberView describes. Every function returns members in this
/// form.
struct Member {
  std::vector<double> nodes;
  std::vector<Field> fields;
  std::size_t dimension = 1;
  std::vector<std::int32_t> cells;
  std::vector<Field> cell_fields;
  std::vector<double> labels;
  CellType cell_type = CellType::automatic;
  std::size_t cell_width = 0;
  Parameters parameters{};  // NOLINT(*-redundant-member-init): leaving it out must not warn

  [[nodiscard]] std::size_t node_count() const { return nodes.size() / dimension; }
  [[nodiscard]] std::size_t cell_count() const {
    return cells.size() / (cell_width > 0 ? cell_width : nodes_per_cell(cell_type, dimension));
  }

  /// Returns a view, which is valid until this member is changed or destroyed.
  // NOLINTNEXTLINE(*-explicit-*): it is implicit, as from string to string_view
  AMMENKF_API operator MemberView() const;
};

/// Returns a member that owns copies of the viewed arrays.
AMMENKF_API Member copy(const MemberView& member);

/// Returns a view of each member of an ensemble.
AMMENKF_API std::vector<MemberView> views(std::span<const Member> members);

}  // namespace ammenkf
