#pragma once

#include <cstddef>
#include <string>
#include <variant>
#include <vector>

#include "ammenkf/filters.hpp"
#include "ammenkf/summary.hpp"

namespace ammenkf::detail {

/// One number of a summary. Its path is the chain of attributes in Python, and joined by dots, the
/// key in C.
struct SummaryEntry {
  std::vector<std::string> path;
  std::variant<std::size_t, double, bool, Pairing> value;
};

/// Lists every number of a summary. A new member of Summary reaches Python and C through this list.
std::vector<SummaryEntry> summary_entries(const Summary& summary);

}  // namespace ammenkf::detail
