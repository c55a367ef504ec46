#pragma once

#include <algorithm>
#include <string_view>

#include "ammenkf/analysis.hpp"
#include "geometry/space.hpp"

namespace ammenkf::detail {

/// Throws for a value that is out of range, whatever the members.
void check_options(const AnalysisOptions& options);

inline bool is_updated(std::string_view name, const AnalysisOptions& options) {
  return options.fields.empty() || std::ranges::count(options.fields, name) > 0;
}

/// Of the options of an analysis or an update.
template <class Options>
Domain domain_of(const Options& options) {
  return one_domain(options.domain, options.box, options.sphere);
}

}  // namespace ammenkf::detail
