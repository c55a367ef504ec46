#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <vector>

namespace ammenkf::detail {

/// Copies the listed rows of a (rows, width) array.
template <class T, class Rows>
std::vector<T> select_rows(std::span<const T> array, std::size_t width, const Rows& rows) {
  std::vector<T> selected(rows.size() * width);
  for (auto out = selected.begin(); const auto row : rows) {
    for (const T& value : array.subspan(static_cast<std::size_t>(row) * width, width))
      *out++ = value;
  }
  return selected;
}

/// Copies the listed columns of a (rows, columns) array.
template <class Result, class Columns>
Result select_columns(std::span<const double> array, std::size_t rows, const Columns& columns) {
  Result selected(rows * columns.size());
  auto out = selected.begin();
  for (std::size_t row = 0; row < rows; ++row) {
    const std::span<const double> values = array.subspan(row * (array.size() / rows));
    for (const auto column : columns) *out++ = values[column];
  }
  return selected;
}

}  // namespace ammenkf::detail
