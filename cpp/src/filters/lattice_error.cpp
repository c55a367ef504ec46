// The error of cubic interpolation is proportional to the fourth difference of what is
// interpolated. The constants here are checked by benchmarks/increment.py, whose 100 cases have a
// median error of 0.33%, and a ninth decile of 1.0%. The figures below are for those cases.

#include "filters/lattice_error.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "support/array_view.hpp"

namespace ammenkf::detail {
namespace {

/// The root-mean-square error of a cubic in its middle interval, over the fourth difference. It is
/// that of (x + 1) x (x − 1) (x − 2) / 24 for x from 0 to 1, which is √(103 / 630) / 24.
constexpr double kErrorPerFourthDifference = 0.017;

/// The error that the weights may have, as a fraction of their norm. The increments are to be good
/// to 1%. Their error is mostly less than that of the weights, because the anomalies lie along the
/// weights' smoothest directions, and the trial of a lattice checks it. A lower value takes more
/// nodes; a higher one wastes more lattices on failed trials. It is not critical: with half or
/// twice the value, the ninth decile is 0.9% or 1.0%.
constexpr double kLatticeTolerance = 0.016;

/// Added to the tolerance, so that weights that are only rounding error call for no refinement.
constexpr double kWeightRounding = 1e-13;

/// Differences miss what happens between nodes. If the spacing h is over the weights' shortest
/// scale ℓ, the estimate is therefore multiplied by (h / ℓ)², up to this factor. It is a judgment:
/// with no cap, one very precise observation would refine or rule out the lattice of a whole tile.
/// It is not critical, as the trial backs it up: a cap of 1 leaves the ninth decile at 1.0%.
constexpr double kMostUnresolvedFactor = 6.0;

/// The least norm of the weights, as a fraction of the norm that a typical observation gives them.
/// It is a judgment: a lower floor spends nodes on increments that are too small to matter.
constexpr double kWeightFloor = 0.1;

/// A node is rough if its fourth difference exceeds kRoughOverTypical times the root mean square,
/// and its estimated error exceeds kRoughOverTolerance times the tolerance. The points near a rough
/// node get exact weights, so lower values cost more solves. Both are judgments; the first lets at
/// most 1 / 3.5² = 8% of the nodes be rough. With no node rough, the ninth decile is 1.1%.
constexpr double kRoughOverTypical = 3.5;
constexpr double kRoughOverTolerance = 2.0;

/// The weights are likely to be sharpest at a node that stands out, so its error is estimated as
/// if the lattice were this many times as coarse. It is a judgment on the side of caution.
constexpr double kRoughCoarsening = 2.0;

/// The members' rows of weights are much alike, so norms are estimated from this many. More rows
/// would only take longer.
constexpr std::size_t kSampledRows = 8;

/// Estimates the sum of `term(weight)`² over a node's N × N weights. `term` takes a pointer, so
/// that it can reach the same weight at other nodes.
template <class Term>
double squared_norm_at(const NodeWeights& solved, std::size_t node, Term term) {
  const auto weights =
      shaped(solved.weights, solved.members, solved.nodes.count, solved.padded_members);
  const std::size_t rows = std::min(solved.members, kSampledRows);
  std::array<float, kernels::kFloatPadding> sums{};  // one for each lane of a vector
  for (std::size_t member = 0; member < rows; ++member) {
    const float* row = weights.row(member, node).data();
    for (std::size_t k = 0; k < solved.padded_members; k += sums.size()) {
      for (std::size_t i = 0; i < sums.size(); ++i)
        sums[i] += term(row + k + i) * term(row + k + i);
    }
  }
  return std::reduce(sums.begin(), sums.end(), 0.0) * static_cast<double>(solved.members) /
         static_cast<double>(rows);
}

/// For each node, the squared norm of the weights' fourth difference, summed over the axes. Near
/// the end of an axis, the difference is taken about the nearest node that has two on each side.
std::vector<double> squared_fourth_differences(const NodeWeights& solved) {
  const LatticeNodes& nodes = solved.nodes;
  std::vector<double> squares(nodes.count);
  std::vector<double> along_axis(nodes.count);  // indexed by the first of the five nodes
  for (std::size_t axis = 0; axis < nodes.dimension; ++axis) {
    if (nodes.intervals[axis] < 4) continue;
    const std::size_t last_start = nodes.intervals[axis] - 4;
    const std::size_t step = nodes.strides[axis] * solved.padded_members;
    for (std::size_t node = 0; node < nodes.count; ++node) {
      if (nodes.index_along(axis, node) > last_start) continue;
      along_axis[node] = squared_norm_at(solved, node, [&](const float* w) {
        return (w[0] + w[4 * step]) - 4.0F * (w[step] + w[3 * step]) + 6.0F * w[2 * step];
      });
    }
    for (std::size_t node = 0; node < nodes.count; ++node) {
      const std::size_t index = nodes.index_along(axis, node);
      const std::size_t start = std::clamp<std::size_t>(index, 2, last_start + 2) - 2;
      squares[node] += along_axis[node - (index - start) * nodes.strides[axis]];
    }
  }
  return squares;
}

/// The root mean square over the nodes of the weights' norm.
double rms_weight_norm(const NodeWeights& solved) {
  double total = 0.0;
  for (std::size_t node = 0; node < solved.nodes.count; ++node)
    total += squared_norm_at(solved, node, [](const float* w) { return *w; });
  return std::sqrt(total / static_cast<double>(solved.nodes.count));
}

}  // namespace

double least_weight_norm(const LocalFilter& filter) { return kWeightFloor * filter.typical_weight; }

LatticeError estimate_lattice_error(const LocalFilter& filter, const NodeWeights& solved) {
  const std::vector<double> squares = squared_fourth_differences(solved);
  const double typical_difference =
      std::sqrt(std::reduce(squares.begin(), squares.end()) / static_cast<double>(squares.size()));
  const double tolerance =
      kLatticeTolerance * std::max(rms_weight_norm(solved), least_weight_norm(filter)) +
      kWeightRounding;

  // The error over the tolerance that a fourth difference of 1 stands for, at a given h / ℓ.
  const auto ratio_per_difference = [&](double coarseness) {
    return std::clamp(coarseness * coarseness, 1.0, kMostUnresolvedFactor) *
           kErrorPerFourthDifference / tolerance;
  };
  const double coarseness = std::ranges::max(solved.nodes.spacings) / solved.shortest_scale;
  LatticeError error{.error_ratio = ratio_per_difference(coarseness) * typical_difference};

  const double rough_difference =
      std::max(kRoughOverTypical * typical_difference,
               kRoughOverTolerance / ratio_per_difference(kRoughCoarsening * coarseness));
  for (std::size_t node = 0; node < squares.size(); ++node) {
    if (squares[node] <= rough_difference * rough_difference) continue;
    error.rough_nodes.resize(squares.size());
    error.rough_nodes[node] = 1;
  }
  return error;
}

}  // namespace ammenkf::detail
