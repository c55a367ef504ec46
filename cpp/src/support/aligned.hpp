#pragma once

#include <cstddef>
#include <new>
#include <vector>

namespace ammenkf::detail {

/// Starts arrays on a cache line, so that no vector load of a padded row straddles two.
template <class T>
struct CacheAligned {
  using value_type = T;
  static constexpr std::align_val_t kLine{64};

  CacheAligned() = default;
  template <class Other>
  explicit CacheAligned(const CacheAligned<Other>& /*other*/) {}

  T* allocate(std::size_t count) { return static_cast<T*>(operator new(count * sizeof(T), kLine)); }
  void deallocate(T* array, std::size_t /*count*/) { operator delete(array, kLine); }
  bool operator==(const CacheAligned&) const = default;
};

using AlignedVector = std::vector<double, CacheAligned<double>>;

/// Also leaves new entries unset.
template <class T>
struct Unset : CacheAligned<T> {
  using CacheAligned<T>::CacheAligned;

  void construct(T* /*entry*/) {}
};

/// For large arrays that are written whole before they are read.
using Scratch = std::vector<double, Unset<double>>;

}  // namespace ammenkf::detail
