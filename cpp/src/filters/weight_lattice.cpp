// "Localization" in docs/method.md.

#include "filters/weight_lattice.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "kernels/kernels.hpp"
#include "support/buckets.hpp"
#include "support/parallel.hpp"

namespace ammenkf::detail {
namespace {

/// The spacing is first judged on one line of nodes, with this many intervals in a radius.
constexpr double kPilotIntervals = 5.0;
constexpr double kLongestPilot = 8.0;
/// Fourth differences need five nodes.
constexpr double kFewestIntervals = 4.0;
/// The root mean square of a cubic's error, over the fourth difference of what it interpolates.
constexpr double kErrorPerDifference = 0.017;
/// Where the lattice does not resolve the weights, the error may be this many times larger.
constexpr double kUnresolved = 6.0;
/// The error that is allowed, as a fraction of the weights. That of the increments is mostly less,
/// as anomalies lie along the weights' smoothest directions, and the trial checks it.
constexpr double kTolerance = 0.016;
/// A node is rough if the error around it is this many times the typical one, and matters.
constexpr double kRough = 3.5;

/// The spacing that should bring an excess of error a little under 1. The error falls by the fourth
/// power of the spacing only once the weights are resolved.
double refined(double spacing, double excess) {
  return spacing / std::max(0.7, 1.12 * std::cbrt(excess));
}

bool all_finite(std::span<const double> values) {
  return std::ranges::all_of(values, [](double x) { return std::isfinite(x); });
}

}  // namespace

std::unique_ptr<WeightLattice> WeightLattice::fit(const LocalFilter& filter, const BoundingBox& box,
                                                  std::size_t points, const Trial& trial) {
  // A node's matrix costs about as much as the solves at this many points.
  const double node_cost = std::max(2.0, static_cast<double>(filter.members()) / 12.0);
  double affordable = 0.7 * static_cast<double>(points) / node_cost;
  if (affordable < 10.0 * kLongestPilot) return nullptr;

  const std::size_t longest = box.longest_axis();
  double spacing =
      std::min(filter.radius() / kPilotIntervals, box.size(longest) / kFewestIntervals);
  if (!(spacing > 0.0)) return nullptr;
  BoundingBox line;
  for (std::size_t axis = 0; axis < kMostAxes; ++axis)
    line.low[axis] = line.high[axis] = std::midpoint(box.low[axis], box.high[axis]);
  Intervals along{};
  along[longest] =
      static_cast<std::size_t>(std::min(kLongestPilot, box.size(longest) / spacing + 0.5));
  line.low[longest] -= 0.5 * spacing * static_cast<double>(along[longest]);
  line.high[longest] += 0.5 * spacing * static_cast<double>(along[longest]);
  const auto axes = static_cast<double>(filter.dimension());
  const WeightLattice pilot(filter, line, along);
  // However smooth the weights seem, a lattice that costs little is worth having, and the more so
  // if it resolves the sharpest that they may be.
  const auto costing = [&](double share) {
    return box.size(longest) / std::max(1.0, std::pow(share * affordable, 1.0 / axes) - 1.0);
  };
  spacing = std::min(refined(spacing, std::sqrt(axes) * pilot.excess()),
                     std::clamp(0.5 * filter.shortest_scale(), costing(0.04), costing(0.01)));

  while (true) {
    Intervals intervals{};
    double nodes = 1.0;
    for (std::size_t axis = 0; axis < filter.dimension(); ++axis) {
      const double count = std::max(kFewestIntervals, std::round(box.size(axis) / spacing));
      nodes *= count + 1.0;
      if (!(nodes <= affordable)) return nullptr;
      intervals[axis] = static_cast<std::size_t>(count);
    }
    auto lattice = std::make_unique<WeightLattice>(filter, box, intervals);
    double excess = lattice->excess();
    if (excess <= 1.0) excess = trial(*lattice);
    if (excess <= 1.0) return lattice;
    affordable -= nodes;
    spacing = refined(spacing, excess);
  }
}

WeightLattice::WeightLattice(const LocalFilter& filter, const BoundingBox& box,
                             const Intervals& intervals)
    : filter_(filter),
      probe_(filter),
      members_(filter.members()),
      stride_((members_ - 1) / kernels::kFloatPadding * kernels::kFloatPadding +
              kernels::kFloatPadding),
      origin_(box.low),
      intervals_(intervals),
      stencil_{0},
      scratch_(2 * stride_ * kernels::kLatticePoints) {
  Coordinates spacings{};
  for (std::size_t axis = 0; axis < filter.dimension(); ++axis) {
    steps_[axis] = nodes_;
    nodes_ *= intervals[axis] + 1;
    spacings[axis] = box.size(axis) / std::max(1.0, static_cast<double>(intervals[axis]));
    per_length_[axis] = spacings[axis] > 1e-300 ? 1.0 / spacings[axis] : 0.0;
    for (std::size_t k = 0, earlier = stencil_.size(); k < 3 * earlier; ++k)
      stencil_.push_back(stencil_[k] + steps_[axis] * stride_);
  }
  weights_.resize(members_ * nodes_ * stride_);
  in_reach_.resize(nodes_);
  double shortest_scale = filter.radius();
  const double half_diagonal = 0.5 * std::hypot(spacings[0], spacings[1], spacings[2]);
  for (std::size_t node = 0; node < nodes_; ++node) {
    poll();
    Coordinates at = origin_;
    for (std::size_t axis = 0; axis < filter.dimension(); ++axis)
      at[axis] += spacings[axis] * static_cast<double>(node / steps_[axis] % (intervals[axis] + 1));
    const double clearance = probe_.clearance(at.data());
    in_reach_[node] = clearance + half_diagonal < filter.radius() ? 1 : 0;
    any_in_reach_ = any_in_reach_ || clearance < filter.radius();
    all_in_reach_ = all_in_reach_ && in_reach_[node] != 0;
    shortest_scale = std::min(shortest_scale, probe_.shortest_scale());
    probe_.weights(&weights_[node * stride_], nodes_ * stride_);
  }
  estimate_errors(std::ranges::max(spacings) / shortest_scale);
}

// Fourth differences are taken along each axis, about the nearest node that has room for them.
void WeightLattice::estimate_errors(double coarseness) {
  std::vector<double> errors(nodes_);
  std::vector<double> along_axis(nodes_);
  for (std::size_t axis = 0; axis < filter_.dimension(); ++axis) {
    if (intervals_[axis] < 4) continue;
    const std::size_t step = steps_[axis] * stride_;
    const auto first_of = [&](std::size_t node) {
      const std::size_t place = node / steps_[axis] % (intervals_[axis] + 1);
      return node -
             (place + 2 - std::clamp<std::size_t>(place, 2, intervals_[axis] - 2)) * steps_[axis];
    };
    for (std::size_t node = 0; node < nodes_; ++node) {
      if (first_of(node) + 2 * steps_[axis] != node) continue;
      along_axis[first_of(node)] = sum_of_squares(first_of(node), [&](const float* w) {
        return (w[0] + w[4 * step]) - 4.0F * (w[step] + w[3 * step]) + 6.0F * w[2 * step];
      });
    }
    for (std::size_t node = 0; node < nodes_; ++node) errors[node] += along_axis[first_of(node)];
  }
  double size = 0.0;
  for (std::size_t node = 0; node < nodes_; ++node)
    size += sum_of_squares(node, [](const float* w) { return *w; });
  const auto nodes = static_cast<double>(nodes_);
  const double allowed = kTolerance * std::max(std::sqrt(size / nodes), least_weight()) + 1e-13;
  const auto excess_per_difference = [&](double spacings) {
    return std::clamp(spacings * spacings, 1.0, kUnresolved) * kErrorPerDifference / allowed;
  };
  const double typical = std::sqrt(std::reduce(errors.begin(), errors.end()) / nodes);
  excess_ = excess_per_difference(coarseness) * typical;
  // A node that stands out is likely to be where the weights are sharpest.
  const double rough = std::max(kRough * typical, 2.0 / excess_per_difference(2.0 * coarseness));
  for (std::size_t node = 0; node < nodes_; ++node) {
    if (errors[node] <= rough * rough) continue;
    rough_.resize(nodes_);
    rough_[node] = 1;
  }
}

template <class Term>
double WeightLattice::sum_of_squares(std::size_t node, Term term) const {
  std::array<float, kernels::kFloatPadding> sums{};
  // The members' rows are much alike, so a few stand for all.
  const std::size_t rows = std::min<std::size_t>(members_, 8);
  for (std::size_t member = 0; member < rows; ++member) {
    const float* row = &weights_[(member * nodes_ + node) * stride_];
    for (std::size_t k = 0; k < stride_; k += sums.size()) {
      for (std::size_t i = 0; i < sums.size(); ++i)
        sums[i] += term(row + k + i) * term(row + k + i);
    }
  }
  return std::reduce(sums.begin(), sums.end(), 0.0) * static_cast<double>(members_) /
         static_cast<double>(rows);
}

std::size_t WeightLattice::nearest_node(const double* location) const {
  std::size_t node = 0;
  for (std::size_t axis = 0; axis < filter_.dimension(); ++axis) {
    const auto halves =
        static_cast<int>(2.0 * (location[axis] - origin_[axis]) * per_length_[axis]);
    node += static_cast<std::size_t>((halves + 1) / 2) * steps_[axis];
  }
  return node;
}

std::size_t WeightLattice::corner_of(const double* location) const {
  std::size_t corner = 0;
  for (std::size_t axis = 0; axis < filter_.dimension(); ++axis) {
    const auto interval = static_cast<int>((location[axis] - origin_[axis]) * per_length_[axis]);
    const int start = std::clamp(interval - 1, 0, static_cast<int>(intervals_[axis]) - 3);
    corner += static_cast<std::size_t>(start) * steps_[axis];
  }
  return corner;
}

kernels::LatticePoints WeightLattice::points_of(const Columns& columns, std::size_t width,
                                                const double* locations, std::size_t first,
                                                std::size_t count) {
  const std::size_t dimension = filter_.dimension();
  kernels::LatticePoints points{.weights = weights_.data(),
                                .members = members_,
                                .nodes = nodes_,
                                .stride = stride_,
                                .dimension = dimension,
                                .stencil = stencil_.data(),
                                .count = count,
                                .in = columns.in + first,
                                .out = columns.out + first,
                                .width = width,
                                .column_stride = columns.count / width,
                                .member_stride = columns.stride,
                                .scratch = scratch_.data()};
  locations += first * dimension;
  for (std::size_t axis = 0; axis < dimension; ++axis) {
    const int last = static_cast<int>(intervals_[axis]) - 3;
    for (std::size_t i = 0; i < count; ++i) {
      const double x = (locations[i * dimension + axis] - origin_[axis]) * per_length_[axis];
      const int start = std::clamp(static_cast<int>(x) - 1, 0, last);
      points.corners[i] += static_cast<std::size_t>(start) * steps_[axis] * stride_;
      points.positions[axis][i] = static_cast<float>(x - start);
    }
  }
  for (std::size_t i = 0; i < count; ++i) {
    const bool reached =
        all_in_reach_ || in_reach_[nearest_node(locations + i * dimension)] != 0 ||
        (any_in_reach_ && !std::isinf(probe_.clearance(locations + i * dimension)));
    points.reached[i] = reached ? 1.0F : 0.0F;
  }
  return points;
}

std::vector<std::uint32_t> WeightLattice::best_order(const double* locations,
                                                     std::size_t points) const {
  std::vector<std::uint32_t> corners(points);
  for (std::size_t k = 0; k < points; ++k)
    corners[k] = static_cast<std::uint32_t>(corner_of(locations + k * filter_.dimension()));
  return Buckets(corners, nodes_).order;
}

bool WeightLattice::apply(const Columns& columns, std::size_t width, const double* locations) {
  const std::size_t points = columns.count / width;
  const auto corner = [&](std::size_t k) { return corner_of(locations + k * filter_.dimension()); };
  for (std::size_t first = 0, end = 0; first < points; first = end) {
    const std::size_t most = std::min(points, first + kernels::kLatticePoints);
    const std::size_t shared = corner(first);
    while (end < most && corner(end) == shared) ++end;
    kernel_.lattice_analysis(points_of(columns, width, locations, first, end - first));
  }
  return all_finite({columns.out, columns.count});
}

bool WeightLattice::increments(const Columns& columns, std::span<const std::uint32_t> owners,
                               const double* locations) {
  for (std::size_t first = 0; first < owners.size(); first += kernels::kLatticePoints) {
    kernels::LatticePoints points =
        points_of(columns, columns.count / owners.size(), locations, first,
                  std::min(kernels::kLatticePoints, owners.size() - first));
    points.owners = &owners[first];
    kernel_.own_increments(points);
  }
  return all_finite({columns.out, columns.count});
}

}  // namespace ammenkf::detail
