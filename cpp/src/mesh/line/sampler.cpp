#include "mesh/line/sampler.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "geometry/interval.hpp"
#include "mesh/line/polynomial.hpp"
#include "support/array_view.hpp"

namespace ammenkf::detail {
namespace {

/// Writes the values at the points of a patch that lie between the nodes, gap by gap.
/// `interpolant_of(left)` returns a gap's values as a function of the fraction of the way across
/// it.
template <class InterpolantOf>
void rasterize_gaps(std::span<const double> nodes, const double* x, const PointGrid::Patch& patch,
                    double* out, InterpolantOf interpolant_of) {
  const std::size_t final_bin = patch.bin_of(nodes.back(), 0);
  const auto nodes_before = std::ranges::upper_bound(nodes, patch.box.low[0]) - nodes.begin();
  for (auto left = std::max<std::size_t>(static_cast<std::size_t>(nodes_before), 1) - 1;
       left + 1 < nodes.size() && nodes[left] <= patch.box.high[0]; ++left) {
    const double start = nodes[left];
    const double inverse_width = 1.0 / (nodes[left + 1] - start);
    if (!std::isfinite(inverse_width)) continue;
    // The gap's last bin may hold points of later gaps, which then overwrite them. So a point needs
    // a test only in the gap's first bin, or if the gap's last bin holds the end of the mesh.
    const std::size_t first_bin = patch.bin_of(start, 0);
    const std::size_t last_bin = patch.bin_of(nodes[left + 1], 0);
    const std::size_t end = patch.starts[last_bin + 1];
    const std::size_t tested_end = last_bin == final_bin ? end : patch.starts[first_bin + 1];
    const auto value_at = interpolant_of(left);
    for (std::size_t k = patch.starts[first_bin]; k < tested_end; ++k) {
      if (x[k] >= start && x[k] < nodes.back()) out[k] = value_at((x[k] - start) * inverse_width);
    }
    for (std::size_t k = tested_end; k < end; ++k)
      out[k] = value_at((x[k] - start) * inverse_width);
  }
}

}  // namespace

LineSampler::LineSampler(std::span<const double> nodes, const std::optional<Interval>& domain,
                         Interpolation interpolation)
    : Sampler(1),
      nodes_(nodes),
      domain_(domain),
      interpolation_(interpolation),
      slack_(rounding_slack(nodes.front(), nodes.back())) {}

Place LineSampler::locate(const Coordinates& point, const Place& hint) const {
  if (!std::isfinite(point[0])) return {};
  const double x = wrap(point[0], domain_);
  const std::size_t last = nodes_.size() - 1;
  const double first_node = nodes_.front();
  const double last_node = nodes_.back();
  if (x < first_node || x >= last_node) {
    if (const double period = period_of(domain_); period > 0.0) {
      const double past_last = x < first_node ? x + period - last_node : x - last_node;
      return {last, {past_last / (first_node + period - last_node)}};
    }
    if (x < first_node - slack_ || x > last_node + slack_) return {};
    return {x < first_node ? 0 : last};
  }
  // Points mostly come in order, so a few steps from the hint usually save the binary search. Their
  // number changes no result.
  constexpr int kStepsFromHint = 4;
  std::size_t left = std::min(hint.cell, last - 1);
  for (int step = 0; step < kStepsFromHint && nodes_[left + 1] <= x; ++step) ++left;
  if (x < nodes_[left] || nodes_[left + 1] <= x)
    left = static_cast<std::size_t>(std::ranges::upper_bound(nodes_, x) - nodes_.begin()) - 1;
  return {left, {(x - nodes_[left]) / (nodes_[left + 1] - nodes_[left])}};
}

Nearest LineSampler::nearest(const Coordinates& point, const Nearest& /*previous*/) const {
  const std::size_t end = point[0] < nodes_.front() ? 0 : nodes_.size() - 1;
  return {{end}, {point[0] - nodes_[end]}};
}

void LineSampler::list_dependencies(const BoundingBox& box,
                                    std::vector<std::uint32_t>& found) const {
  // A GapPolynomial takes up to four further nodes from one side, and skips nodes that are too
  // close together. These two numbers exceed its own a little, so that no node that it takes is
  // missed.
  constexpr int kNodesPerSide = 5;
  constexpr double kSeparation = 0.11;
  static_assert(kSeparation > GapPolynomial::kMinSeparation);

  // A node's number k may run past either end of the array: around a circle, or else clamped.
  const std::ptrdiff_t count = std::ssize(nodes_);
  const double period = period_of(domain_);
  const auto index_of = [&](std::ptrdiff_t k) {
    return static_cast<std::uint32_t>(period > 0.0 ? (k % count + count) % count
                                                   : std::clamp<std::ptrdiff_t>(k, 0, count - 1));
  };
  const auto position_of = [&](std::ptrdiff_t k) {
    return nodes_[index_of(k)] +
           period * std::floor(static_cast<double>(k) / static_cast<double>(count));
  };
  const auto node_after = [&](double x) {
    return std::ranges::upper_bound(nodes_, x) - nodes_.begin();
  };

  const std::ptrdiff_t first = node_after(box.low[0]) - 1;
  const std::ptrdiff_t last = node_after(box.high[0]);
  double widest_gap = 0.0;
  for (std::ptrdiff_t k = first; k < last; ++k)
    widest_gap = std::max(widest_gap, position_of(k + 1) - position_of(k));
  const auto end_of_stencil = [&](std::ptrdiff_t k, std::ptrdiff_t step) {
    double last_taken = position_of(k);
    for (int taken = 0; taken < kNodesPerSide && std::abs(k) < 2 * count;) {
      k += step;
      if (std::abs(position_of(k) - last_taken) < kSeparation * widest_gap) continue;
      last_taken = position_of(k);
      ++taken;
    }
    return k;
  };

  // The two end nodes decide what is outside the mesh, so every excerpt has them.
  found = {0, index_of(count - 1)};
  for (std::ptrdiff_t k = end_of_stencil(first, -1), end = end_of_stencil(last, 1); k <= end; ++k)
    found.push_back(index_of(k));
}

void LineSampler::rasterize(const PointGrid& points, std::span<const ExtrapolatedColumn> columns,
                            On /*on*/, double* out) const {
  const auto results = shaped(out, columns.size(), points.size());
  for (std::size_t c = 0; c < columns.size(); ++c) {
    const Column values = columns[c].column;
    const auto linear = [values](std::size_t left) {
      return [start = values[left], rise = values[left + 1] - values[left]](double fraction) {
        return start + fraction * rise;
      };
    };
    const auto polynomial = [&](std::size_t left) {
      const GapPolynomial gap({nodes_, period_of(domain_), values}, left, interpolation_);
      return [gap](double fraction) { return gap.at(fraction); };
    };
    for (const PointGrid::Patch& patch : points.patches()) {
      if (interpolation_ == Interpolation::linear) {
        rasterize_gaps(nodes_, points.along(0), patch, results.row(c).data(), linear);
      } else {
        rasterize_gaps(nodes_, points.along(0), patch, results.row(c).data(), polynomial);
      }
    }
  }
}

void LineSampler::interpolate(std::span<const Place> places, std::span<const Column> columns,
                              double* out) const {
  const auto results = shaped(out, columns.size(), places.size());
  for (std::size_t c = 0; c < columns.size(); ++c) {
    const Column values = columns[c];
    for (std::size_t k = 0; k < places.size(); ++k) {
      if (places[k].outside()) continue;
      const std::size_t left = places[k].cell;
      const double fraction = places[k].within[0];
      if (interpolation_ == Interpolation::linear) {
        const std::size_t right = left + 1 < nodes_.size() ? left + 1 : 0;
        results(c, k) = values[left] + fraction * (values[right] - values[left]);
      } else {
        results(c, k) =
            GapPolynomial({nodes_, period_of(domain_), values}, left, interpolation_).at(fraction);
      }
    }
  }
}

// On a circle, positions are always interpolated linearly, the short way around.
std::vector<double> LineSampler::positions(std::span<const Place> places,
                                           std::span<const double> node_positions) const {
  std::vector<double> result = Sampler::positions(places, node_positions);
  if (!is_periodic(domain_)) return result;
  for (std::size_t k = 0; k < places.size(); ++k) {
    if (places[k].outside()) continue;
    const double left = node_positions[places[k].cell];
    const double right = node_positions[(places[k].cell + 1) % node_positions.size()];
    result[k] = left + places[k].within[0] * offset(left, right, period_of(domain_));
  }
  return result;
}

}  // namespace ammenkf::detail
