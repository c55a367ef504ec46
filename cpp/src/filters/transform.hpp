#pragma once

#include <cstddef>
#include <optional>
#include <span>

#include "ammenkf/execution.hpp"
#include "ammenkf/filters.hpp"
#include "ammenkf/interval.hpp"
#include "ammenkf/observations.hpp"
#include "filters/local.hpp"
#include "filters/weights.hpp"
#include "observations/screen.hpp"

namespace ammenkf::detail {

/// Throws if the observations cannot go with the options.
void check_compatible(const Observations& observations, const FilterOptions& options);

/// The update that the used observations call for, ready to apply to any part of the state.
class Transform {
 public:
  /// `predicted` is (members, observations), before inflation. `adaptive`, unless null, is updated
  /// and used.
  Transform(const Observations& observations, std::span<const double> predicted,
            const Screened& screened, std::size_t members, const std::optional<Interval>& domain,
            const FilterOptions& options, AdaptiveInflation* adaptive);

  /// On average over the observations.
  [[nodiscard]] double inflation() const { return inflation_; }

  /// `forecast` and `analysis` are (members, points, width), and `locations` (points, dimension).
  void apply(std::span<const double> forecast, std::span<double> analysis, std::size_t width,
             std::span<const double> locations, const Execution& execution) const;

 private:
  void relax(const Columns& columns) const;

  std::size_t members_;
  std::size_t dimension_;
  double relaxation_;
  double inflation_;
  std::optional<Weights> global_;
  std::optional<LocalFilter> local_;
  std::optional<Weights> rotation_;
};

}  // namespace ammenkf::detail
