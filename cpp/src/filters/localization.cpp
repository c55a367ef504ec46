#include "filters/localization.hpp"

#include <algorithm>
#include <cmath>

#include "support/rows.hpp"

namespace ammenkf::detail {

void Localization::stretch(std::span<double> locations) const {
  if (!axis_factors) return;
  for (std::size_t k = 0; k < locations.size(); ++k)
    locations[k] *= (*axis_factors)[k % space.dimension()];
}

std::optional<Localization> localize(const std::optional<GaspariCohn>& taper,
                                     const Observations& observations,
                                     std::span<const std::size_t> used, const Space& space) {
  if (!taper) return std::nullopt;
  const std::vector<double>& radii = taper->radii;
  const double radius = radii.empty() ? taper->radius : std::ranges::min(radii);
  if (!std::isfinite(radius)) return std::nullopt;

  Localization localization{.radius = radius, .space = space};
  if (!radii.empty()) {
    Coordinates& factors = localization.axis_factors.emplace();
    for (std::size_t axis = 0; axis < radii.size(); ++axis) factors[axis] = radius / radii[axis];
    localization.space = space.scaled(factors);
  }

  const std::vector<double> embedded = space.embedded(observations.locations, "observations");
  localization.sites = select_rows<double>(embedded, space.dimension(), used);
  localization.stretch(localization.sites);
  return localization;
}

}  // namespace ammenkf::detail
