// "Adaptive inflation" in docs/method.md.

#include "filters/adaptive.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <set>

#include "filters/taper.hpp"
#include "search/neighbors.hpp"
#include "support/check.hpp"

namespace ammenkf {

void validate(const AdaptiveInflation& inflation) {
  using detail::require;
  detail::require_at_least("initial", inflation.initial, 1.0);
  detail::require_positive("deviation", inflation.deviation);
  detail::require_at_least("maximum", inflation.maximum, inflation.initial);
  for (const double value : inflation.values)
    detail::require_at_least("each inflation", value, 1.0);
  for (const double x : inflation.locations)
    require(std::isfinite(x), "the inflation's locations must be finite");
  const std::size_t count = inflation.values.size();
  const std::size_t given = inflation.locations.size();
  require(given == count || given == 2 * count || given == 3 * count || (given == 0 && count == 1),
          "an adaptive inflation needs one value, or a location for each of its values");
}

namespace detail {
namespace {

/// An innovation counts for no more than one of this many expected deviations.
constexpr double kLargestSurprise = 4.0;

/// What remains of the excess over 1 from one analysis to the next. Without this, the inflation
/// that a poor start called for would stay once the spread is too small for the innovations to
/// judge it.
constexpr double kMemory = 0.9;

/// What the observations say of the factor on the forecast variance.
class Evidence {
 public:
  explicit Evidence(const Departures& departures) {
    for (std::size_t j = 0; j < departures.count; ++j) {
      const double* row = &departures.anomalies[j * departures.stride];
      variances_.push_back(std::inner_product(row, row + departures.members, row, 0.0));
      squares_.push_back(std::pow(departures.innovations[j], 2) *
                         static_cast<double>(departures.members - 1));
    }
  }

  /// One Newton step on the log of the inflation. It is damped so that noise alone moves it by
  /// about `deviation` however small the spread is, which lets a collapsed ensemble recover.
  /// `weighted(entry)` gives an observation and its weight.
  template <class Entries, class Weighted>
  [[nodiscard]] double updated(double last, const AdaptiveInflation& options,
                               const Entries& entries, Weighted weighted) const {
    const double prior = 1.0 + kMemory * (last - 1.0);
    double score = 0.0;
    double information = 0.0;
    for (const auto& entry : entries) {
      const auto [j, weight] = weighted(entry);
      const double expected = prior * prior * variances_[j] + 1.0;
      const double share = 1.0 - 1.0 / expected;
      score += weight * share *
               (std::min(squares_[j] / expected, kLargestSurprise * kLargestSurprise) - 1.0);
      information += 2.0 * weight * share * share;
    }
    const double damping = std::sqrt(information) / options.deviation;
    const double step = information > 0.0 ? score / (information + damping) : 0.0;
    return std::clamp(prior * std::exp(step), 1.0, options.maximum);
  }

 private:
  std::vector<double> variances_;  ///< of the forecast, over the observation's
  std::vector<double> squares_;    ///< of the innovations, likewise
};

/// The fixed points at which a localized estimate is kept.
class Lattice {
 public:
  using Node = Coordinates;  ///< whole numbers

  Lattice(double radius, const Space& space) : dimension_(space.dimension()) {
    for (std::size_t axis = 0; axis < dimension_; ++axis) {
      turns_[axis] = std::ceil(space.period(axis) / (0.5 * radius));
      spacings_[axis] = turns_[axis] > 0.0 ? space.period(axis) / turns_[axis] : 0.5 * radius;
    }
  }

  [[nodiscard]] Node nearest(const double* point) const {
    Node node{};
    for (std::size_t axis = 0; axis < dimension_; ++axis)
      node[axis] = wrapped(std::round(point[axis] / spacings_[axis]), axis);
    return node;
  }

  [[nodiscard]] Coordinates point_of(Node node) const {
    for (std::size_t axis = 0; axis < dimension_; ++axis) node[axis] *= spacings_[axis];
    return node;
  }

  /// Calls `visit(node, weight)` for linear interpolation at a point.
  template <class Visit>
  void around(const double* point, Visit visit) const {
    for (std::size_t corner = 0; corner < std::size_t{1} << dimension_; ++corner) {
      Node node{};
      double weight = 1.0;
      for (std::size_t axis = 0; axis < dimension_; ++axis) {
        const double x = point[axis] / spacings_[axis];
        const auto step = static_cast<double>(corner >> (dimension_ - 1 - axis) & 1U);
        weight *= 1.0 - std::abs(x - (std::floor(x) + step));
        node[axis] = wrapped(std::floor(x) + step, axis);
      }
      if (weight > 0.0) visit(node, weight);
    }
  }

 private:
  [[nodiscard]] double wrapped(double index, std::size_t axis) const {
    return turns_[axis] > 0.0 ? index - turns_[axis] * std::floor(index / turns_[axis]) : index;
  }

  std::size_t dimension_;
  Coordinates spacings_{};
  Coordinates turns_{};  ///< the nodes around a periodic axis
};

std::vector<double> adapt_locally(AdaptiveInflation& estimate, const Evidence& evidence,
                                  std::span<const double> sites, const Space& space,
                                  double radius) {
  const std::size_t dimension = space.dimension();
  const Lattice lattice(radius, space);
  const bool placed = !estimate.locations.empty();
  require(!placed || estimate.locations.size() == dimension * estimate.values.size(),
          "the adaptive inflation comes from members of another dimension");
  const double unknown = placed ? estimate.initial : typical(estimate);
  std::map<Lattice::Node, double> values;
  for (std::size_t k = 0; placed && k < estimate.values.size(); ++k) {
    values[lattice.nearest(&estimate.locations[k * dimension])] = estimate.values[k];
  }

  const Neighbors neighbors(sites, space, radius);
  std::vector<Neighbors::Found> found;
  std::set<Lattice::Node> done;
  std::vector<double> inflations(sites.size() / dimension, 1.0);
  for (std::size_t j = 0; j < inflations.size(); ++j) {
    lattice.around(&sites[j * dimension], [&](const Lattice::Node& node, double weight) {
      double& value = values.try_emplace(node, unknown).first->second;
      if (done.insert(node).second) {
        neighbors.find(lattice.point_of(node).data(), found);
        value = evidence.updated(value, estimate, found, [&](const Neighbors::Found& near) {
          return std::pair(near.site, taper(near.distance / radius));
        });
      }
      inflations[j] += weight * (value - 1.0);
    });
  }

  estimate.values.clear();
  estimate.locations.clear();
  for (const auto& [node, value] : values) {
    estimate.values.push_back(value);
    for (std::size_t d = 0; d < dimension; ++d)
      estimate.locations.push_back(lattice.point_of(node).at(d));
  }
  return inflations;
}

}  // namespace

double typical(const AdaptiveInflation& estimate) {
  if (estimate.values.empty()) return estimate.initial;
  return std::accumulate(estimate.values.begin(), estimate.values.end(), 0.0) /
         static_cast<double>(estimate.values.size());
}

std::vector<double> adapt(AdaptiveInflation& estimate, const Departures& departures,
                          std::span<const double> sites, std::optional<double> radius,
                          const Space& space) {
  const Evidence evidence(departures);
  if (radius) return adapt_locally(estimate, evidence, sites, space, *radius);
  std::vector<std::size_t> all(departures.count);
  std::iota(all.begin(), all.end(), std::size_t{0});
  const double value = evidence.updated(typical(estimate), estimate, all,
                                        [](std::size_t j) { return std::pair(j, 1.0); });
  estimate.values = {value};
  estimate.locations.clear();
  return std::vector<double>(departures.count, value);
}

}  // namespace detail
}  // namespace ammenkf
