#include "filters/transform.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>
#include <utility>
#include <vector>

#include "filters/adaptive.hpp"
#include "filters/linear_algebra.hpp"
#include "support/check.hpp"
#include "support/parallel.hpp"

namespace ammenkf {

void validate(const GaspariCohn& localization) {
  const std::vector<double>& radii = localization.radii;
  detail::require(radii.size() <= detail::kMostAxes, "radius must have 1 to 3 entries, got ",
                  radii.size());
  detail::require(radii.empty() || localization.radius == 0.0, "give either radius or radii");
  for (const double radius : radii.empty() ? std::vector{localization.radius} : radii)
    detail::require(radius > 0.0, "radius must be positive, got ", radius);
}

void validate(const FilterOptions& options) {
  detail::require_at_least("inflation", options.inflation, 1.0);
  detail::require(options.relaxation >= 0.0 && options.relaxation <= 1.0,
                  "relaxation must be between 0 and 1, got ", options.relaxation);
  if (options.gross_error) detail::require_positive("gross_error", *options.gross_error);
  if (options.localization) {
    validate(*options.localization);
    const auto* stochastic = std::get_if<StochasticEnKF>(&options.filter);
    detail::require(stochastic == nullptr || !stochastic->sampled_errors,
                    "sampled_errors cannot be combined with localization, which tapers each "
                    "observation's own error; drop one of them");
  }
}

namespace detail {

void check_compatible(const Observations& observations, const FilterOptions& options) {
  validate(observations);
  if (!options.localization || observations.size() == 0) return;
  require(!observations.locations.empty(), "localization needs the observations' locations");
  require(observations.covariance.empty(),
          "localization needs independent errors: give the observations std, not covariance");
}

void check_compatible(const Space& space, const FilterOptions& options) {
  if (!options.localization || options.localization->radii.empty()) return;
  require(!space.is_sphere(), "on a Sphere there is one radius, not one for each axis");
  require(options.localization->radii.size() == space.dimension(),
          "radius must have one entry for each of the ", space.dimension(), " axes, got ",
          options.localization->radii.size());
}

Transform::Transform(const Observations& observations, std::span<const double> predicted,
                     const Screened& screened, std::size_t members, const Space& space,
                     const FilterOptions& options, AdaptiveInflation* adaptive, double share)
    : members_(members), dimension_(space.dimension()), inflation_(options.inflation) {
  Departures departures = whiten(observations, predicted, screened, members, options);
  const std::optional<double> radius = measure(options.localization);
  const Space local = scales_ ? space.scaled(*scales_) : space;
  if (radius) {
    const std::vector<double> all = space.embedded(observations.locations, "observations");
    for (const std::size_t j : screened.used) {
      const auto site = std::span(all).subspan(j * space.dimension(), space.dimension());
      sites_.insert(sites_.end(), site.begin(), site.end());
    }
    scale(sites_);
  }
  std::vector<double> inflations(departures.count, inflation_);
  if (adaptive != nullptr) {
    inflations = adapt(*adaptive, departures, sites_, radius, local);
    inflation_ = std::accumulate(inflations.begin(), inflations.end(), 0.0) /
                 static_cast<double>(inflations.size());
  }
  if (share != 1.0) {
    for (double& anomaly : departures.anomalies) anomaly *= std::sqrt(share);
    for (double& innovation : departures.innovations) innovation *= std::sqrt(share);
  }
  if (radius) {
    local_.emplace(std::move(departures), sites_, local, *radius, options.filter,
                   std::move(inflations));
  } else {
    global_ = filter_weights(departures, options.filter, inflation_);
  }
  // One rotation for all points, or neighboring points would come from different members.
  if (const auto* etkf = std::get_if<ETKF>(&options.filter); etkf != nullptr && etkf->rotate) {
    rotation_ =
        rotation_weights(members, Random(options.seed, Purpose::rotation, options.cycle, 0));
  }
}

std::optional<double> Transform::measure(const std::optional<GaspariCohn>& localization) {
  if (!localization) return std::nullopt;
  const std::vector<double>& radii = localization->radii;
  const double radius = radii.empty() ? localization->radius : std::ranges::min(radii);
  if (!std::isfinite(radius)) return std::nullopt;
  if (!radii.empty()) {
    Coordinates& scales = scales_.emplace();
    std::ranges::transform(radii, scales.begin(), [&](double own) { return radius / own; });
  }
  return radius;
}

void Transform::scale(std::span<double> locations) const {
  for (std::size_t k = 0; scales_ && k < locations.size(); ++k)
    locations[k] *= (*scales_)[k % dimension_];
}

std::vector<double> Transform::sites() const {
  constexpr std::size_t kFew = 2'000;
  if (!local_ || sites_.size() <= kFew * dimension_) return sites_;
  std::vector<double> kept;
  std::set<Coordinates> boxes;
  for (std::size_t first = 0; first < sites_.size(); first += dimension_) {
    const auto site = std::span(sites_).subspan(first, dimension_);
    Coordinates box{};
    for (std::size_t axis = 0; axis < dimension_; ++axis)
      box[axis] = std::floor(4.0 * site[axis] / local_->radius());
    if (boxes.insert(box).second) kept.insert(kept.end(), site.begin(), site.end());
  }
  return kept;
}

std::vector<Reach> Transform::reaches(std::size_t points, const double* locations) const {
  if (local_) return local_->reaches({locations, points * dimension_});
  return std::vector<Reach>(points, {.inflation = inflation_, .share = 1.0});
}

bool Transform::make_exact(const Columns& columns, std::span<const SpreadControl> treatments,
                           const double* locations) const {
  // Where little spread is left, its interpolated part would be magnified along with it.
  constexpr double kMostGrowth = 10.0;
  const Relaxation by(columns, members_, treatments);
  if (!local_ || std::ranges::max(by.growth) <= kMostGrowth) return true;
  std::vector<bool> doubtful(columns.count / treatments.size());
  for (std::size_t j = 0; j < columns.count; ++j) {
    if (by.growth[j] > kMostGrowth) doubtful[j % doubtful.size()] = true;
  }
  return local_->apply(columns, treatments.size(), locations, doubtful);
}

std::unique_ptr<WeightLattice> Transform::lattice(const BoundingBox& box, std::size_t points,
                                                  const WeightLattice::Trial& trial) const {
  return local_ ? WeightLattice::fit(*local_, box, points, trial) : nullptr;
}

bool Transform::increments(const Columns& columns, std::span<const SpreadControl> treatments,
                           std::span<const std::uint32_t> owners, const double* locations,
                           WeightLattice* lattice) const {
  if (lattice != nullptr && !rotation_ && std::ranges::all_of(treatments, &SpreadControl::is_plain))
    return lattice->increments(columns, owners, locations);
  // The whole ensemble is updated, a few points at a time so that they stay in the cache.
  constexpr std::size_t kPoints = 20 * kernels::kStrip;
  const std::size_t points = owners.size();
  const std::size_t width = columns.count / points;
  const std::size_t dimension = local_ ? dimension_ : 0;
  std::vector<std::uint32_t> order(points);
  std::iota(order.begin(), order.end(), 0U);
  if (lattice != nullptr) order = lattice->best_order(locations, points);
  Scratch before(members_ * width * std::min(points, kPoints));
  Scratch after(before.size());
  std::vector<double> places(dimension * kPoints);
  for (std::size_t first = 0; first < points; first += kPoints) {
    poll();
    const auto some = std::span(order).subspan(first, std::min(kPoints, points - first));
    for (std::size_t line = 0; line < members_ * width; ++line) {
      const double* from = columns.in + line / width * columns.stride + line % width * points;
      for (std::size_t k = 0; k < some.size(); ++k) before[line * some.size() + k] = from[some[k]];
    }
    for (std::size_t k = 0; k < some.size() * dimension; ++k)
      places[k] = locations[some[k / dimension] * dimension + k % dimension];
    const Columns part{before.data(), after.data(), width * some.size(), width * some.size()};
    if (!apply(part, treatments, places.data(), lattice)) return false;
    for (std::size_t c = 0; c < width; ++c) {
      for (std::size_t k = 0; k < some.size(); ++k) {
        const std::size_t at = owners[some[k]] * part.stride + c * some.size() + k;
        columns.out[c * points + some[k]] = after[at] - before[at];
      }
    }
  }
  return true;
}

bool Transform::apply(const Columns& columns, std::span<const SpreadControl> treatments,
                      const double* locations, WeightLattice* lattice) const {
  const std::size_t width = treatments.size();
  if (global_ && !global_->apply(columns)) return false;
  if (local_ && !(lattice != nullptr ? lattice->apply(columns, width, locations)
                                     : local_->apply(columns, width, locations)))
    return false;
  const bool relaxes = std::ranges::any_of(
      treatments, [](const SpreadControl& one) { return one.relaxation > 0.0; });
  if (relaxes && lattice != nullptr && !make_exact(columns, treatments, locations)) return false;
  if (std::ranges::any_of(treatments, &SpreadControl::rescales)) {
    const bool inflates = std::ranges::any_of(
        treatments, [](const SpreadControl& one) { return one.inflation.has_value(); });
    rescale(columns, members_, treatments,
            inflates ? reaches(columns.count / width, locations) : std::vector<Reach>());
  }
  if (relaxes) Relaxation(columns, members_, treatments).apply(columns, members_);
  return !rotation_ || rotation_->apply({columns.out, columns.out, columns.count, columns.stride});
}

}  // namespace detail
}  // namespace ammenkf
