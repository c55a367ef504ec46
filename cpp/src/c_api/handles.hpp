#pragma once

#include <algorithm>
#include <functional>
#include <map>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "ammenkf/ammenkf.h"
#include "ammenkf/ammenkf.hpp"
#include "support/check.hpp"
#include "tables/options.hpp"

struct ammenkf_member : ammenkf::Member {
  std::vector<std::int32_t> sources;                       ///< of the last analysis or remeshing
  std::map<std::string, double, std::less<>> fill_values;  ///< by field, which holds NaN for them

  void take(ammenkf::Member member, std::vector<std::int32_t> its_sources) {
    static_cast<ammenkf::Member&>(*this) = std::move(member);
    sources = std::move(its_sources);
  }
};

struct ammenkf_observations : ammenkf::Observations {
  std::size_t dimension = 1;
  /// The host's operator, if it has one. It becomes `observe` for the length of each operation,
  /// since only an operation knows the members' handles.
  ammenkf_operator host_operator = nullptr;
  void* operator_context = nullptr;
};

struct ammenkf_options : ammenkf::detail::KeyedOptions {};

struct ammenkf_summary {
  std::map<std::string, double, std::less<>> numbers;
  /// A format version, the count of values, the values, and their locations.
  std::vector<double> inflation_state;
};

namespace ammenkf::c_api {

inline constexpr double kStateVersion = 1.0;

/// Turns the exception being handled into a status and a message.
int report_failure() noexcept;

template <class Call>
int guarded(Call call) noexcept {
  try {
    call();
    return AMMENKF_OK;
  } catch (...) {
    return report_failure();
  }
}

template <class T>
T& given(T* pointer, std::string_view name) {
  if (pointer == nullptr) detail::refuse(name, " must not be null");
  return *pointer;
}

inline std::string text(const char* pointer, std::string_view name) {
  return &given(pointer, name);
}

template <class T>
std::span<T> array(T* pointer, std::size_t size, std::string_view name) {
  constexpr std::size_t kLargest = std::size_t{1} << 40U;
  detail::require(size < kLargest, "the size of ", name, " is over the limit of ", kLargest);
  return {size == 0 ? pointer : &given(pointer, name), size};
}

template <class T>
std::vector<T> copied(const T* pointer, std::size_t size, std::string_view name) {
  const std::span<const T> entries = array(pointer, size, name);
  return {entries.begin(), entries.end()};
}

inline void require_dimension(std::size_t dimension) {
  detail::require(dimension >= 1 && dimension <= 3, "dimension must be 1, 2 or 3, got ", dimension);
}

inline void require_size(std::size_t size, std::size_t expected, std::string_view name) {
  detail::require(size == expected, name, " must have ", expected, " entries, got ", size);
}

template <class T>
void copy_out(const std::vector<T>& from, std::size_t size, T* to, std::string_view name) {
  require_size(size, from.size(), name);
  std::ranges::copy(from, array(to, size, name).begin());
}

/// The options that a handle, which may be null, stands for.
AnalysisOptions assemble(const ammenkf_options* options);

/// A summary's numbers by their keys.
ammenkf_summary flatten(const Summary& summary, const std::optional<AdaptiveInflation>& inflation);

}  // namespace ammenkf::c_api
