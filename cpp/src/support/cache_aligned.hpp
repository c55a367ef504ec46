#pragma once

#include <cstddef>
#include <new>
#include <vector>

namespace ammenkf::detail {

/// An allocator that starts each array on a cache line, so that no SIMD load from a padded row
/// straddles two lines.
template <class T>
struct CacheAligned {
  using value_type = T;
  static constexpr std::align_val_t kCacheLine{64};

  CacheAligned() = default;
  template <class Other>
  explicit CacheAligned(const CacheAligned<Other>& /*other*/) {}

  T* allocate(std::size_t count) {
    return static_cast<T*>(operator new(count * sizeof(T), kCacheLine));
  }
  void deallocate(T* array, std::size_t /*count*/) { operator delete(array, kCacheLine); }
  bool operator==(const CacheAligned&) const = default;
};

using AlignedVector = std::vector<double, CacheAligned<double>>;

/// A CacheAligned allocator that leaves new entries uninitialized, which saves zeroing them.
template <class T>
struct Uninitialized : CacheAligned<T> {
  using CacheAligned<T>::CacheAligned;

  void construct(T* /*entry*/) {}
};

/// A vector whose new entries are uninitialized, for large arrays that are written whole before
/// they are read.
using Scratch = std::vector<double, Uninitialized<double>>;

}  // namespace ammenkf::detail
