#pragma once

#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "ammenkf/analysis.hpp"
#include "geometry/space.hpp"

/// The options by the keys that they have in C, Fortran, Python, files and flags.
namespace ammenkf::detail {

/// The options of an update among those of an analysis.
inline UpdateOptions for_update(const AnalysisOptions& all, std::span<const double> locations) {
  return {static_cast<const FilterOptions&>(all),
          locations,
          all.domain,
          all.execution,
          all.box,
          all.sphere};
}

/// Keys may be set in any order, so the parts are kept side by side until they are used.
struct KeyedOptions {
  AnalysisOptions analysis;
  std::size_t scheme = 0;  ///< its place in the variant
  std::size_t filter = 0;  ///< likewise
  Reference reference;
  HRA hra;
  Lagrangian lagrangian;
  Aligned aligned;
  bool adaptive = false;
  AdaptiveInflation inflation;
  ETKF etkf;
  StochasticEnKF stochastic;

  /// An integer serves for a number, and for true or false. Ranges are checked on use.
  /// A key such as "inflation.u" sets an option for one field or parameter.
  void set(std::string_view key, std::int64_t value);
  void set(std::string_view key, double value);
  void set(std::string_view key, std::string_view value);

  /// In place of any other.
  void set(const Domain& domain);

  [[nodiscard]] AnalysisOptions assemble() const;
};

/// A row of the table: how a key takes each type of value. It does not take those that are null.
struct Option {
  std::string_view key;
  void (*number)(KeyedOptions&, double) = nullptr;
  void (*count)(KeyedOptions&, std::uint64_t) = nullptr;
  void (*flag)(KeyedOptions&, bool) = nullptr;
  std::vector<std::string_view> choices;
  void (*choice)(KeyedOptions&, std::size_t) = nullptr;  ///< gets a place among the choices
  /// Whether there is such a thing as no value. For a count that is zero; any other is left unset.
  bool optional = false;
  void (*text)(KeyedOptions&, std::string_view) = nullptr;
};

std::span<const Option> option_table();

}  // namespace ammenkf::detail
