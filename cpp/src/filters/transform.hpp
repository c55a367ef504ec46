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
  /// and used.
  Transform(const Observations& observations, std::span<const double> predicted,
            const Screened& screened, std::size_t members, const Space& space,
            const FilterOptions& options, AdaptiveInflation* adaptive);

  /// On average over the observations.
  [[nodiscard]] double inflation() const { return inflation_; }

  [[nodiscard]] bool is_local() const { return local_.has_value(); }

  /// Stretches the axes so that all have one radius. The functions below take such locations.
  void scale(std::span<double> locations) const;

  /// The columns are (width, points), and `locations` (points, dimension). The output must be apart
  /// from the input. Returns false if that is not finite. Safe on many threads.
  /// Local weights come from the lattice, unless that is null.
  [[nodiscard]] bool apply(const Columns& columns, std::size_t width, const double* locations,
                           WeightLattice* lattice = nullptr) const;

  /// Likewise, but writes only the increment of each point's owner, to the output's first row.
  [[nodiscard]] bool increments(const Columns& columns, std::span<const std::uint32_t> owners,
                                const double* locations, WeightLattice* lattice) const;

  /// A lattice for so many points in a box, or null if they are better off without.
  [[nodiscard]] std::unique_ptr<WeightLattice> lattice(const BoundingBox& box, std::size_t points,
                                                       const WeightLattice::Trial& trial) const;

 private:
  /// For each column: the analysis mean, and the fraction by which the anomalies about it grow.
  struct Relaxation {
    std::vector<double> mean;
    std::vector<double> growth;
  };

  /// Sets the scales, and returns the radius after them, unless the update is global.
  std::optional<double> measure(const std::optional<GaspariCohn>& localization);
  [[nodiscard]] Relaxation relaxation_of(const Columns& columns) const;
  [[nodiscard]] bool relax(const Columns& columns, std::size_t width, const double* locations,
                           bool interpolated) const;

  std::size_t members_;
  std::size_t dimension_;
  std::optional<Coordinates> scales_;
  double relaxation_;
  double inflation_;
  std::optional<Weights> global_;
  std::optional<LocalFilter> local_;
  std::optional<Weights> rotation_;
};

}  // namespace ammenkf::detail
