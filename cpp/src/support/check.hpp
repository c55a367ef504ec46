#pragma once

#include <cmath>
#include <locale>
#include <sstream>
#include <stdexcept>
#include <string>
#include <string_view>

namespace ammenkf::detail {

template <class... Parts>
std::string concat(const Parts&... parts) {
  std::ostringstream text;
  text.imbue(std::locale::classic());
  text.precision(10);
  (text << ... << parts);
  return text.str();
}

template <class... Parts>
[[noreturn]] void refuse(const Parts&... message) {
  throw std::invalid_argument(concat(message...));
}

/// The message is only put together when the condition fails.
template <class... Parts>
void require(bool condition, const Parts&... message) {
  if (!condition) [[unlikely]] {
    refuse(message...);
  }
}

inline void require_positive(std::string_view name, double value) {
  require(value > 0.0 && std::isfinite(value), name, " must be positive and finite, got ", value);
}

inline void require_at_least(std::string_view name, double value, double least) {
  require(value >= least && std::isfinite(value), name, " must be finite and at least ", least,
          ", got ", value);
}

}  // namespace ammenkf::detail
