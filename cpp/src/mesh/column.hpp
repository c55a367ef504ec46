#pragma once

#include <cstddef>
#include <cstdint>

#include "ammenkf/member.hpp"

namespace ammenkf::detail {

/// Whether a field has one value for each node or for each cell.
enum class On : std::uint8_t { nodes, cells };

/// A strided view of one column of a (points, components) array.
struct Column {
  const double* first;
  std::size_t stride;

  double operator[](std::size_t point) const { return first[point * stride]; }
};

inline Column column_of(const FieldView& field, std::size_t component) {
  return {field.values.data() + component, field.components};
}

}  // namespace ammenkf::detail
