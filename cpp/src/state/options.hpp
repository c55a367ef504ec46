#pragma once

#include <algorithm>
#include <string>
#include <string_view>

#include "ammenkf/analysis.hpp"
#include "geometry/space.hpp"

/// Questions that several stages ask of the options of an analysis.
namespace ammenkf::detail {

/// Throws if an option is out of range, whatever the members are.
void check_options(const AnalysisOptions& options);

/// Whether the analysis updates the field or parameter of this name.
inline bool is_updated(std::string_view name, const AnalysisOptions& options) {
  return options.fields.empty() || std::ranges::count(options.fields, name) > 0;
}

/// The bounds of a field or parameter, which are infinite if the options give none.
inline Bounds bounds_of(const std::string& name, const AnalysisOptions& options) {
  const auto found = options.bounds.find(name);
  return found == options.bounds.end() ? Bounds() : found->second;
}

/// The domain that AnalysisOptions or UpdateOptions give. Throws if they give more than one.
template <class Options>
Domain domain_of(const Options& options) {
  return single_domain(options.domain, options.box, options.sphere);
}

}  // namespace ammenkf::detail
