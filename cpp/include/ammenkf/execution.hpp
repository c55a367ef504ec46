#pragma once

#include <cstddef>
#include <functional>
#include <string_view>

#include "ammenkf/export.hpp"

namespace ammenkf {

/// How a call uses the machine. Nothing here changes a result.
struct Execution {
  /// The most threads to use, the caller's included. Zero means every available core.
  std::size_t threads = 0;
  /// A hook for canceling a call. It runs often, and only on the calling thread. If it throws, the
  /// call stops and rethrows that exception.
  std::function<void()> poll;
};

/// Returns the instruction set of the kernels in use: "avx512", "avx2" or "portable".
///
/// The library picks the widest set that the processor has, unless the environment variable
/// AMMENKF_KERNELS names a narrower one.
AMMENKF_API std::string_view kernel_name();

}  // namespace ammenkf
