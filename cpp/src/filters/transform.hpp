#pragma once

#include <cstddef>
#include <optional>
#include <span>

#include "ammenkf/filters.hpp"
#include "ammenkf/observations.hpp"
#include "filters/local.hpp"
#include "filters/weights.hpp"
#include "observations/screen.hpp"

namespace ammenkf::detail {

inline constexpr const char* kTooLarge = "the ensemble's values are too large to compute with";

/// Throws if the observations cannot go with the options.
void check_compatible(const Observations& observations, const FilterOptions& options);

/// The update that the used observations call for, ready to apply to any part of the state.
class Transform {
 public:
  /// `predicted` is (members, observations), before inflation. `adaptive`, unless null, is updated
  /// and used.
  Transform(const Observations& observations, std::span<const double> predicted,
            const Screened& screened, std::size_t members, const Space& space,
            const FilterOptions& options, AdaptiveInflation* adaptive);

  /// On average over the observations.
  [[nodiscard]] double inflation() const { return inflation_; }

  [[nodiscard]] bool is_local() const { return local_.has_value(); }

  /// The columns are (width, points), and `locations` (points, dimension). The output must be apart
  /// from the input. Returns false if that is not finite. Safe on many threads.
  [[nodiscard]] bool apply(const Columns& columns, std::size_t width,
                           const double* locations) const;

 private:
  void relax(const Columns& columns) const;

  std::size_t members_;
  double relaxation_;
  double inflation_;
  std::optional<Weights> global_;
  std::optional<LocalFilter> local_;
  std::optional<Weights> rotation_;
};

}  // namespace ammenkf::detail
