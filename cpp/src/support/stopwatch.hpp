#pragma once

#include <chrono>
#include <utility>

namespace ammenkf::detail {

class Stopwatch {
 public:
  /// Returns the wall-clock seconds since the last call, or since construction for the first call.
  double lap() {
    const auto now = std::chrono::steady_clock::now();
    return std::chrono::duration<double>(now - std::exchange(last_, now)).count();
  }

 private:
  std::chrono::steady_clock::time_point last_ = std::chrono::steady_clock::now();
};

}  // namespace ammenkf::detail
