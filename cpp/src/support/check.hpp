#pragma once

#include <cmath>
#include <concepts>
#include <cstdint>
#include <initializer_list>
#include <string>
#include <string_view>
#include <variant>

namespace ammenkf::detail {

/// A text or a number in a message. Messages are formatted out of line, in check.cpp, which keeps
/// the code at each of the many checks small.
struct MessagePart {
  explicit MessagePart(std::string_view text) : value(text) {}
  explicit MessagePart(std::floating_point auto number) : value(static_cast<double>(number)) {}
  explicit MessagePart(std::signed_integral auto number)
      : value(static_cast<std::int64_t>(number)) {}
  explicit MessagePart(std::unsigned_integral auto number)
      : value(static_cast<std::uint64_t>(number)) {}

  std::variant<std::string_view, double, std::int64_t, std::uint64_t> value;
};

/// Joins the parts, with numbers in ten significant digits whatever the host's locale.
std::string format_message(std::initializer_list<MessagePart> parts);
[[noreturn, gnu::cold]] void throw_invalid_argument(std::initializer_list<MessagePart> parts);

/// Returns the texts and numbers joined into one string.
template <class... Parts>
std::string concat(const Parts&... parts) {
  return format_message({MessagePart(parts)...});
}

/// Reports bad input: throws std::invalid_argument with the joined message.
template <class... Parts>
[[noreturn]] void refuse(const Parts&... message) {
  throw_invalid_argument({MessagePart(message)...});
}

/// Calls `refuse` unless the condition holds. The message is only formatted if the check fails.
template <class... Parts>
void require(bool condition, const Parts&... message) {
  if (!condition) [[unlikely]] {
    refuse(message...);
  }
}

/// These two also refuse NaN and infinity. `name` starts the message.
void require_positive(std::string_view name, double value);
void require_at_least(std::string_view name, double value, double minimum);

}  // namespace ammenkf::detail
