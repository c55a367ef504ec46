#pragma once

#include <cstddef>
#include <string>
#include <variant>
#include <vector>

#include "ammenkf/filters.hpp"
#include "ammenkf/summary.hpp"
#include "support/archive.hpp"

namespace ammenkf::detail {

/// One number of a summary, under the path of its attribute in Python and its key in C.
struct Entry {
  std::vector<std::string> path;
  std::variant<std::size_t, double, bool, Pairing> value;
};

std::vector<Entry> entries_of(const Summary& summary);

void pass(Archive& archive, Summary& summary);
void pass(Archive& archive, AdaptiveInflation& inflation);

}  // namespace ammenkf::detail
