#include "support/check.hpp"

#include <cmath>
#include <locale>
#include <sstream>
#include <stdexcept>

namespace ammenkf::detail {

std::string join(std::initializer_list<Phrase> phrases) {
  std::ostringstream text;
  text.imbue(std::locale::classic());
  text.precision(10);
  for (const Phrase& phrase : phrases)
    std::visit([&](const auto& value) { text << value; }, phrase.value);
  return text.str();
}

void refuse_with(std::initializer_list<Phrase> phrases) {
  throw std::invalid_argument(join(phrases));
}

void require_positive(std::string_view name, double value) {
  require(value > 0.0 && std::isfinite(value), name, " must be positive and finite, got ", value);
}

void require_at_least(std::string_view name, double value, double least) {
  require(value >= least && std::isfinite(value), name, " must be finite and at least ", least,
          ", got ", value);
}

}  // namespace ammenkf::detail
