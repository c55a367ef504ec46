// Chooses the spacing of a lattice of weights. See "Localization" in docs/method.md.
//
// The constants here decide which lattices are tried, and so the time. Whether a lattice is
// accepted is up to lattice_error.cpp and the trial. They are judgments, none is critical alone,
// and they are checked together: benchmarks/increment.py measures the error that results, and
// benchmarks/plane.py the time. docs/performance.md has both.

#include "filters/lattice_fit.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "filters/lattice_error.hpp"

namespace ammenkf::detail {
namespace {

/// A node's matrix is taken to cost as much as the exact analysis of N / 12 points, and of at least
/// 2. It grows with N because a matrix takes N³ operations, and a point's Lanczos run about N².
constexpr double kMembersPerPointOfCost = 12.0;
constexpr double kLeastNodeCost = 2.0;

/// All lattices that are tried may together cost this fraction of exact analyses at all points. The
/// rest is left for interpolating. A larger budget also loses more time when no lattice passes.
constexpr double kBudgetFraction = 0.7;

/// The spacing is first judged on a pilot, which is one line of nodes. Its intervals are short
/// enough to follow the taper, and their number is capped. A longer pilot would judge the spacing
/// better, but its nodes are thrown away.
constexpr double kPilotIntervalsPerRadius = 5.0;
constexpr double kMostPilotIntervals = 8.0;

/// No lattice is tried unless the budget is this many times the pilot's intervals, so that a pilot
/// that leads to nothing wastes about a tenth of the budget at most.
constexpr double kLeastBudgetInPilots = 10.0;

/// A fourth difference needs five nodes.
constexpr double kFewestIntervals = 4.0;

/// A pilot can miss a sharp feature, so the first lattice also resolves the shortest scale that the
/// weights can have anywhere, with this many intervals, if that is cheap. For that purpose it
/// spends between these two fractions of the budget, which is little beside a failed lattice.
/// Without this precaution, the benchmark's median error rises from 0.33% to 0.51%.
constexpr double kIntervalsPerShortestScale = 2.0;
constexpr double kLeastPrecautionCost = 0.01;
constexpr double kMostPrecautionCost = 0.04;

/// A new spacing is this much finer than the one that should just meet the tolerance. The margin
/// costs 25% more nodes in 2-D, where a near miss would cost a whole lattice more.
constexpr double kRefinementMargin = 1.12;

/// A spacing is divided by at least this, so a smooth pilot can widen it by 43% at most. A small
/// error says little about a much coarser lattice.
constexpr double kLeastRefinement = 0.7;

/// The spacing that should bring the error a little under the tolerance. The error is taken to fall
/// with the cube of the spacing, since the fourth power holds only once the weights are resolved.
double refined_spacing(double spacing, double error_ratio) {
  return spacing / std::max(kLeastRefinement, kRefinementMargin * std::cbrt(error_ratio));
}

/// How many nodes may be solved for, over all lattices that are tried for so many points.
double node_budget(std::size_t members, std::size_t points) {
  const double node_cost =
      std::max(kLeastNodeCost, static_cast<double>(members) / kMembersPerPointOfCost);
  return kBudgetFraction * static_cast<double>(points) / node_cost;
}

/// A line of nodes through the center of the box, along its longest axis.
LatticeNodes pilot_nodes(const BoundingBox& box, std::size_t dimension, double spacing) {
  const std::size_t longest = box.longest_axis();
  LatticeNodes::Counts intervals{};
  intervals[longest] =
      static_cast<std::size_t>(std::min(kMostPilotIntervals, box.size(longest) / spacing + 0.5));
  BoundingBox line;
  for (std::size_t axis = 0; axis < kMostAxes; ++axis)
    line.low[axis] = line.high[axis] = std::midpoint(box.low[axis], box.high[axis]);
  const double half_length = 0.5 * spacing * static_cast<double>(intervals[longest]);
  line.low[longest] -= half_length;
  line.high[longest] += half_length;
  return {line, dimension, intervals};
}

/// The spacing of the first lattice: what the pilot calls for, or finer as a precaution.
double first_spacing(const LocalFilter& filter, const BoundingBox& box, double pilot_spacing,
                     double budget) {
  const NodeWeights pilot =
      solve_at_nodes(filter, pilot_nodes(box, filter.dimension(), pilot_spacing));
  // The pilot sees the error along one axis, and the errors of the axes add in squares.
  const auto axes = static_cast<double>(filter.dimension());
  const double error_ratio = std::sqrt(axes) * estimate_lattice_error(filter, pilot).error_ratio;

  const auto spacing_that_costs = [&](double fraction) {
    const double intervals = std::pow(fraction * budget, 1.0 / axes) - 1.0;
    return box.size(box.longest_axis()) / std::max(1.0, intervals);
  };
  const double precaution =
      std::clamp(filter.shortest_scale / kIntervalsPerShortestScale,
                 spacing_that_costs(kMostPrecautionCost), spacing_that_costs(kLeastPrecautionCost));
  return std::min(refined_spacing(pilot_spacing, error_ratio), precaution);
}

/// A lattice of about this spacing over the box, or none if it would have over `most_nodes`.
std::optional<LatticeNodes> nodes_within_budget(const BoundingBox& box, std::size_t dimension,
                                                double spacing, double most_nodes) {
  LatticeNodes::Counts intervals{};
  double nodes = 1.0;
  for (std::size_t axis = 0; axis < dimension; ++axis) {
    const double count = std::max(kFewestIntervals, std::round(box.size(axis) / spacing));
    nodes *= count + 1.0;
    if (!(nodes <= most_nodes)) return std::nullopt;
    intervals[axis] = static_cast<std::size_t>(count);
  }
  return LatticeNodes(box, dimension, intervals);
}

}  // namespace

std::unique_ptr<WeightLattice> fit_weight_lattice(const LocalFilter& filter, const BoundingBox& box,
                                                  std::size_t points, const LatticeTrial& trial) {
  double budget = node_budget(filter.members(), points);
  if (budget < kLeastBudgetInPilots * kMostPilotIntervals) return nullptr;
  const double pilot_spacing = std::min(filter.radius() / kPilotIntervalsPerRadius,
                                        box.size(box.longest_axis()) / kFewestIntervals);
  if (!(pilot_spacing > 0.0)) return nullptr;

  double spacing = first_spacing(filter, box, pilot_spacing, budget);
  while (const auto nodes = nodes_within_budget(box, filter.dimension(), spacing, budget)) {
    NodeWeights solved = solve_at_nodes(filter, *nodes);
    auto [error_ratio, rough_nodes] = estimate_lattice_error(filter, solved);
    if (error_ratio <= 1.0) {
      auto lattice =
          std::make_unique<WeightLattice>(filter, std::move(solved), std::move(rough_nodes));
      error_ratio = trial(*lattice);
      if (error_ratio <= 1.0) return lattice;
    }
    budget -= static_cast<double>(nodes->count);
    spacing = refined_spacing(spacing, error_ratio);
  }
  return nullptr;
}

}  // namespace ammenkf::detail
