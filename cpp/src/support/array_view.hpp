#pragma once

#include <array>
#include <cstddef>
#include <iterator>
#include <span>
#include <type_traits>

namespace ammenkf::detail {

/// A row-major view of a contiguous array, in the manner of C++23's std::mdspan. It owns nothing
/// and checks no index.
template <class T, std::size_t Rank>
class ArrayView {
 public:
  ArrayView(T* data, const std::array<std::size_t, Rank>& extents)
      : data_(data), extents_(extents) {}

  [[nodiscard]] std::size_t extent(std::size_t axis) const { return extents_[axis]; }

  /// The entry with one index for each axis.
  template <class... Indices>
    requires(sizeof...(Indices) == Rank)
  T& operator()(Indices... indices) const {
    return data_[offset_of(indices...)];
  }

  /// The entries along the last axis, with one index for each of the other axes.
  template <class... Indices>
    requires(sizeof...(Indices) + 1 == Rank)
  [[nodiscard]] std::span<T> row(Indices... indices) const {
    return {data_ + offset_of(indices..., 0U), extents_.back()};
  }

 private:
  template <class... Indices>
  [[nodiscard]] std::size_t offset_of(Indices... indices) const {
    std::size_t offset = 0;
    std::size_t axis = 0;
    ((offset = offset * extents_[axis++] + indices), ...);
    return offset;
  }

  T* data_;
  std::array<std::size_t, Rank> extents_;
};

/// Views the memory at a pointer as an array of the given shape.
template <class T, class... Extents>
ArrayView<T, sizeof...(Extents)> shaped(T* data, Extents... extents) {
  return {data, {static_cast<std::size_t>(extents)...}};
}

/// Views a vector or a span as an array of the given shape, as in `shaped(nodes, count, 2)`.
template <class Container, class... Extents>
  requires(!std::is_pointer_v<std::remove_cvref_t<Container>>)
auto shaped(Container&& values, Extents... extents) {
  return shaped(std::data(values), extents...);
}

}  // namespace ammenkf::detail
