// "Adaptive inflation" in docs/method.md, after Anderson (2007).

#include "filters/adaptive_inflation.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <set>

#include "search/neighbors.hpp"
#include "support/array_view.hpp"
#include "support/check.hpp"

namespace ammenkf::detail {
namespace {

/// An innovation counts as at most this many expected deviations. A lower cap resists outliers
/// better, and a higher one recovers sooner from a collapse. It is a judgment: a Gaussian
/// innovation passes 4 deviations once in 16,000 times, so the cap hardly biases the estimate.
constexpr double kInnovationCap = 4.0;

/// The fraction of α − 1 that is kept from one analysis to the next. If all were kept, the
/// inflation that a poor start called for would stay once the spread is too small for the
/// innovations to judge it; if little were, α could not build up. It is a judgment, which gives a
/// memory of about ten analyses.
constexpr double kInflationPersistence = 0.9;

/// The spacing of a localized estimate, in radii. It is the taper's half-width, since the tapered
/// sums change little over shorter distances. The nodes are stored in checkpoints.
constexpr double kInflationSpacing = 0.5;

struct TaperedObservation {
  std::size_t index;
  double taper;
};

/// The likelihood of the innovations, as a function of the inflation.
class InnovationLikelihood {
 public:
  explicit InnovationLikelihood(const Departures& departures)
      : forecast_variances_(departures.variance_ratios()) {
    for (const double innovation : departures.innovations) {
      squared_innovations_.push_back(std::pow(innovation, 2) *
                                     static_cast<double>(departures.members - 1));
    }
  }

  /// Returns α after one Newton step on log α. The step is damped so that noise alone moves α by
  /// about `deviation` however small the spread is, which lets a collapsed ensemble recover.
  [[nodiscard]] double newton_step(double previous, const AdaptiveInflation& options,
                                   std::span<const TaperedObservation> observations) const {
    const double prior = 1.0 + kInflationPersistence * (previous - 1.0);
    double score = 0.0;        // Σ ρ s (r − 1)
    double information = 0.0;  // J = 2 Σ ρ s²
    for (const auto& [j, taper] : observations) {
      // v = α² σ_f² + σ_o²,  s = α² σ_f² / v,  r = min(d² / v, 16)
      const double expected_variance = prior * prior * forecast_variances_[j] + 1.0;
      const double forecast_fraction = 1.0 - 1.0 / expected_variance;
      const double ratio =
          std::min(squared_innovations_[j] / expected_variance, kInnovationCap * kInnovationCap);
      score += taper * forecast_fraction * (ratio - 1.0);
      information += 2.0 * taper * forecast_fraction * forecast_fraction;
    }
    // Δ log α = score / (J + √J / deviation)
    const double damping = std::sqrt(information) / options.deviation;
    const double step = information > 0.0 ? score / (information + damping) : 0.0;
    return std::clamp(prior * std::exp(step), 1.0, options.maximum);
  }

 private:
  std::vector<double> forecast_variances_;   ///< σ_f² / σ_o²
  std::vector<double> squared_innovations_;  ///< (y − ȳ_f)² / σ_o²
};

/// The fixed points at which a localized estimate is kept. The lattice has no ends, and only the
/// nodes around observations are ever stored.
class InflationLattice {
 public:
  using Node = Coordinates;  ///< a whole number of spacings along each axis

  InflationLattice(double radius, const Space& space) : dimension_(space.dimension()) {
    const double spacing = kInflationSpacing * radius;
    for (std::size_t axis = 0; axis < dimension_; ++axis) {
      const double nodes = std::ceil(space.period(axis) / spacing);
      nodes_per_period_[axis] = nodes;
      spacings_[axis] = nodes > 0.0 ? space.period(axis) / nodes : spacing;
    }
  }

  [[nodiscard]] Node nearest_node(std::span<const double> point) const {
    Node node{};
    for (std::size_t axis = 0; axis < dimension_; ++axis)
      node[axis] = wrapped(std::round(point[axis] / spacings_[axis]), axis);
    return node;
  }

  [[nodiscard]] Coordinates position_of(Node node) const {
    for (std::size_t axis = 0; axis < dimension_; ++axis) node[axis] *= spacings_[axis];
    return node;
  }

  /// Calls `visit(node, weight)` for each node of the multilinear interpolation at a point.
  template <class Visit>
  void for_each_corner(std::span<const double> point, Visit visit) const {
    for (std::size_t corner = 0; corner < std::size_t{1} << dimension_; ++corner) {
      Node node{};
      double weight = 1.0;
      for (std::size_t axis = 0; axis < dimension_; ++axis) {
        // Each bit of `corner` chooses the lower or the upper node along one axis.
        const auto upper = static_cast<double>(corner >> (dimension_ - 1 - axis) & 1U);
        const double x = point[axis] / spacings_[axis];
        weight *= 1.0 - std::abs(x - (std::floor(x) + upper));
        node[axis] = wrapped(std::floor(x) + upper, axis);
      }
      if (weight > 0.0) visit(node, weight);
    }
  }

 private:
  [[nodiscard]] double wrapped(double index, std::size_t axis) const {
    const double period = nodes_per_period_[axis];
    return period > 0.0 ? index - period * std::floor(index / period) : index;
  }

  std::size_t dimension_;
  Coordinates spacings_{};
  Coordinates nodes_per_period_{};  ///< zero along an axis that is not periodic
};

using NodeInflations = std::map<InflationLattice::Node, double>;

NodeInflations inflations_by_node(const AdaptiveInflation& estimate,
                                  const InflationLattice& lattice, std::size_t dimension) {
  if (estimate.locations.empty()) return {};
  require(estimate.locations.size() == dimension * estimate.values.size(),
          "the adaptive inflation comes from members of another dimension");
  const auto locations = shaped(estimate.locations, estimate.values.size(), dimension);
  NodeInflations inflations;
  for (std::size_t k = 0; k < estimate.values.size(); ++k)
    inflations[lattice.nearest_node(locations.row(k))] = estimate.values[k];
  return inflations;
}

/// Updates the nodes around the observations, once each, and interpolates them to the observations.
AdaptedInflation adapt_locally(const AdaptiveInflation& previous, const Departures& departures,
                               const Localization& localization) {
  const std::size_t dimension = localization.space.dimension();
  const InnovationLikelihood likelihood(departures);
  const InflationLattice lattice(localization.radius, localization.space);
  const Neighbors neighbors(localization.sites, localization.space, localization.radius);
  NodeInflations inflations = inflations_by_node(previous, lattice, dimension);
  // A new node starts from the initial value, or from the estimate of an earlier global analysis.
  const double at_new_node = inflations.empty() ? mean_inflation(previous) : previous.initial;

  std::set<InflationLattice::Node> updated_nodes;
  std::vector<Neighbors::Found> in_reach;
  std::vector<TaperedObservation> tapered;
  const auto updated_inflation = [&](const InflationLattice::Node& node) {
    double& inflation = inflations.try_emplace(node, at_new_node).first->second;
    if (updated_nodes.insert(node).second) {
      neighbors.find(lattice.position_of(node).data(), in_reach);
      tapered.clear();
      for (const auto& [site, distance] : in_reach)
        tapered.push_back({site, gaspari_cohn(distance / localization.radius)});
      inflation = likelihood.newton_step(inflation, previous, tapered);
    }
    return inflation;
  };

  AdaptedInflation adapted{previous, std::vector<double>(departures.count, 1.0)};
  const auto sites = shaped(localization.sites, departures.count, dimension);
  for (std::size_t j = 0; j < departures.count; ++j) {
    lattice.for_each_corner(sites.row(j), [&](const InflationLattice::Node& node, double weight) {
      adapted.at_observations[j] += weight * (updated_inflation(node) - 1.0);
    });
  }

  adapted.estimate.values.clear();
  adapted.estimate.locations.clear();
  for (const auto& [node, inflation] : inflations) {
    adapted.estimate.values.push_back(inflation);
    for (std::size_t axis = 0; axis < dimension; ++axis)
      adapted.estimate.locations.push_back(lattice.position_of(node).at(axis));
  }
  return adapted;
}

AdaptedInflation adapt_globally(const AdaptiveInflation& previous, const Departures& departures) {
  std::vector<TaperedObservation> untapered(departures.count);
  for (std::size_t j = 0; j < departures.count; ++j) untapered[j] = {.index = j, .taper = 1.0};
  const double inflation =
      InnovationLikelihood(departures).newton_step(mean_inflation(previous), previous, untapered);
  AdaptedInflation adapted{previous, std::vector<double>(departures.count, inflation)};
  adapted.estimate.values = {inflation};
  adapted.estimate.locations.clear();
  return adapted;
}

}  // namespace

double mean_inflation(const AdaptiveInflation& estimate) {
  if (estimate.values.empty()) return estimate.initial;
  return std::accumulate(estimate.values.begin(), estimate.values.end(), 0.0) /
         static_cast<double>(estimate.values.size());
}

AdaptedInflation adapt_inflation(const AdaptiveInflation& previous, const Departures& departures,
                                 const std::optional<Localization>& localization) {
  return localization ? adapt_locally(previous, departures, *localization)
                      : adapt_globally(previous, departures);
}

}  // namespace ammenkf::detail
