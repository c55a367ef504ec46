#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "ammenkf/export.hpp"

namespace ammenkf {

/// Named values on a mesh, in the caller's memory.
struct FieldView {
  std::string name;
  std::span<const double> values;  ///< (points, components), row-major
  std::size_t components = 1;
};

/// One ensemble member, in the caller's memory. Every function takes members in this form.
struct MemberView {
  std::span<const double> nodes;  ///< (nodes, dimension), row-major
  std::vector<FieldView> fields;  ///< one value, or one vector, per node
  std::size_t dimension = 1;
  std::span<const std::int32_t> cells;  ///< in 2-D, (triangles, 3) node indices from zero
  std::vector<FieldView> cell_fields;   ///< one value, or one vector, per triangle
  std::span<const double> labels;  ///< if any, where each node's material was at an earlier time

  [[nodiscard]] std::size_t node_count() const { return nodes.size() / dimension; }
  [[nodiscard]] std::size_t cell_count() const { return cells.size() / 3; }
};

/// A field that owns its values.
struct Field {
  std::string name;
  std::vector<double> values;  ///< (points, components), row-major
  std::size_t components = 1;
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

  [[nodiscard]] std::size_t node_count() const { return nodes.size() / dimension; }
  [[nodiscard]] std::size_t cell_count() const { return cells.size() / 3; }

  /// A view that lasts until this member is changed or destroyed.
  // NOLINTNEXTLINE(*-explicit-*): as a string converts to its view
  AMMENKF_API operator MemberView() const;
};

/// Copies the viewed arrays.
AMMENKF_API Member copy(const MemberView& member);

/// Views of a whole ensemble.
AMMENKF_API std::vector<MemberView> views(std::span<const Member> members);

}  // namespace ammenkf
