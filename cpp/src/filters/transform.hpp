#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "ammenkf/filters.hpp"
#include "ammenkf/observations.hpp"
#include "filters/local.hpp"
#include "filters/spread_control.hpp"
#include "filters/weight_lattice.hpp"
#include "filters/weights.hpp"
#include "observations/screen.hpp"

namespace ammenkf::detail {

inline constexpr const char* kTooLarge = "the ensemble's values are too large to compute with";

/// Throws if the observations cannot go with the options.
void check_compatible(const Observations& observations, const FilterOptions& options);
void check_compatible(const Space& space, const FilterOptions& options);

/// The update that the used observations call for, ready to apply to any part of the state.
class Transform {
 public:
  /// `predicted` is (members, observations), before inflation. `adaptive`, unless null, is updated
  /// and used. The error variances are then divided by `share`.
  Transform(const Observations& observations, std::span<const double> predicted,
            const Screened& screened, std::size_t members, const Space& space,
            const FilterOptions& options, AdaptiveInflation* adaptive, double share = 1.0);

  /// On average over the observations.
  [[nodiscard]] double inflation() const { return inflation_; }

  [[nodiscard]] bool is_local() const { return local_.has_value(); }

  [[nodiscard]] std::size_t members() const { return members_; }
  [[nodiscard]] std::size_t dimension() const { return dimension_; }

  /// Of a local one: where the observations are, stretched, or if they are many, one in each box of
  /// a quarter of the radius.
  [[nodiscard]] std::vector<double> sites() const;

  /// Stretches the axes so that all have one radius. The functions below take such locations.
  void scale(std::span<double> locations) const;

  /// The columns are (treatments, points), and `locations` (points, dimension). The output must be
  /// apart from the input. Returns false if that is not finite. Safe on many threads. Local weights
  /// come from the lattice, unless that is null.
  [[nodiscard]] bool apply(const Columns& columns, std::span<const SpreadControl> treatments,
                           const double* locations, WeightLattice* lattice = nullptr) const;

  /// Likewise, but writes only the increment of each point's owner, to the output's first row.
  [[nodiscard]] bool increments(const Columns& columns, std::span<const SpreadControl> treatments,
                                std::span<const std::uint32_t> owners, const double* locations,
                                WeightLattice* lattice) const;

  /// A lattice for so many points in a box, or null if they are better off without.
  [[nodiscard]] std::unique_ptr<WeightLattice> lattice(const BoundingBox& box, std::size_t points,
                                                       const WeightLattice::Trial& trial) const;

 private:
  /// Sets the scales, and returns the radius after them, unless the update is global.
  std::optional<double> measure(const std::optional<GaspariCohn>& localization);
  /// Gives the points where relaxation would magnify a lattice's error their exact update.
  [[nodiscard]] bool make_exact(const Columns& columns, std::span<const SpreadControl> treatments,
                                const double* locations) const;
  [[nodiscard]] std::vector<Reach> reaches(std::size_t points, const double* locations) const;

  std::size_t members_;
  std::size_t dimension_;
  std::optional<Coordinates> scales_;
  std::vector<double> sites_;
  double inflation_;
  std::optional<Weights> global_;
  std::optional<LocalFilter> local_;
  std::optional<Weights> rotation_;
};

}  // namespace ammenkf::detail
