#include "support/check.hpp"

#include <cmath>
#include <locale>
#include <sstream>
#include <stdexcept>

namespace ammenkf::detail {

std::string format_message(std::initializer_list<MessagePart> parts) {
  std::ostringstream text;
  text.imbue(std::locale::classic());
  text.precision(10);
  for (const MessagePart& part : parts)
    std::visit([&](const auto& value) { text << value; }, part.value);
  return text.str();
}

void throw_invalid_argument(std::initializer_list<MessagePart> parts) {
  throw std::invalid_argument(format_message(parts));
}

void require_positive(std::string_view name, double value) {
  require(value > 0.0 && std::isfinite(value), name, " must be positive and finite, got ", value);
}

void require_at_least(std::string_view name, double value, double minimum) {
  require(value >= minimum && std::isfinite(value), name, " must be finite and at least ", minimum,
          ", got ", value);
}

}  // namespace ammenkf::detail
