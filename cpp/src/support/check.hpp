#pragma once

#include <cmath>
#include <concepts>
#include <cstdint>
#include <initializer_list>
#include <string>
#include <string_view>
#include <variant>

namespace ammenkf::detail {

/// A piece of a message. Messages are put together in one place, which keeps callers small.
struct Phrase {
  explicit Phrase(std::string_view text) : value(text) {}
  explicit Phrase(std::floating_point auto number) : value(static_cast<double>(number)) {}
  explicit Phrase(std::signed_integral auto number) : value(static_cast<std::int64_t>(number)) {}
  explicit Phrase(std::unsigned_integral auto number) : value(static_cast<std::uint64_t>(number)) {}

  std::variant<std::string_view, double, std::int64_t, std::uint64_t> value;
};

std::string join(std::initializer_list<Phrase> phrases);
[[noreturn, gnu::cold]] void refuse_with(std::initializer_list<Phrase> phrases);

template <class... Parts>
std::string concat(const Parts&... parts) {
  return join({Phrase(parts)...});
}

/// Throws std::invalid_argument.
template <class... Parts>
[[noreturn]] void refuse(const Parts&... message) {
  refuse_with({Phrase(message)...});
}

/// The message is only put together when the condition fails.
template <class... Parts>
void require(bool condition, const Parts&... message) {
  if (!condition) [[unlikely]] {
    refuse(message...);
  }
}

void require_positive(std::string_view name, double value);
void require_at_least(std::string_view name, double value, double least);

}  // namespace ammenkf::detail
