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
  /// Called often, on the calling thread only. Whatever it throws cancels the call.
  std::function<void()> poll;
};

/// The instruction set of the kernels in use: "avx512", "avx2" or "portable".
///
/// It is the best that the processor has, unless the environment variable AMMENKF_KERNELS names a
/// lesser one.
AMMENKF_API std::string_view kernel_name();

}  // namespace ammenkf
