#pragma once

#include <cstddef>
#include <limits>
#include <optional>
#include <span>
#include <vector>

#include "filters/weights.hpp"

/// What is done to the spread of some columns after their update. They are (width, points), with a
/// treatment for each of the width.
namespace ammenkf::detail {

struct SpreadControl {
  std::optional<double> inflation;  ///< unless it is that of the predictions
  double relaxation = 0.0;
  /// An analysis does not raise the spread over this.
  double ceiling = std::numeric_limits<double>::infinity();

  [[nodiscard]] bool rescales() const {
    return inflation || ceiling < std::numeric_limits<double>::infinity();
  }
  [[nodiscard]] bool is_plain() const { return !rescales() && relaxation == 0.0; }
};

/// The inflation that a point's update had, and how much of any inflation reaches it, from 0 to 1.
struct Reach {
  double inflation;
  double share;
};

/// Turns the update into that of the treatments' own inflation, or of as much as their ceiling lets
/// them have. The update is linear in the anomalies, so that is one factor about the forecast mean.
/// `reaches` has one for each point, or none if no treatment has an inflation.
void rescale(const Columns& columns, std::size_t members, std::span<const SpreadControl> treatments,
             std::span<const Reach> reaches);

/// Relaxation to the prior spread. For each column: the analysis mean, and the fraction by which
/// the anomalies about it grow.
struct Relaxation {
  std::vector<double> mean;
  std::vector<double> growth;

  Relaxation(const Columns& columns, std::size_t members,
             std::span<const SpreadControl> treatments);

  void apply(const Columns& columns, std::size_t members) const;
};

}  // namespace ammenkf::detail
