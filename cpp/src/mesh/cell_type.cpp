#include "mesh/cell_type.hpp"

#include <algorithm>
#include <string>

#include "support/check.hpp"

namespace ammenkf::detail {

CellType cell_type_named(std::string_view name) {
  const auto* const found = std::ranges::find(kCellTypes, name);
  if (found == kCellTypes.end()) {
    std::string choices;
    for (const std::string_view choice : std::span(kCellTypes).subspan(1))
      choices += concat(choices.empty() ? "" : ", ", choice);
    refuse("cell_type must be one of ", choices, ", got '", name, "'");
  }
  return static_cast<CellType>(found - kCellTypes.begin());
}

}  // namespace ammenkf::detail
