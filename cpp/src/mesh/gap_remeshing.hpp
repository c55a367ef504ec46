#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <iterator>
#include <span>
#include <vector>

#include "geometry/interval.hpp"
#include "support/array_view.hpp"

/// The remeshing of a path of points, which serves 1-D nodes, 1-D cells and curves. It has three
/// steps: `thin_out`, `split_long_gaps` and `interpolate_on_plan`. The points are numbered along
/// the path, and `distance(from, to)` is the length of the straight gap between two of them.
namespace ammenkf::detail {

/// The range of valid gaps. It is widened a little, so that rounding never makes a gap invalid.
struct GapLimits {
  double shortest;
  double longest;

  [[nodiscard]] bool admits(double gap) const { return gap >= shortest && gap <= longest; }
};

/// How a gap that is too long is cut into equal pieces.
enum class GapSplit : std::uint8_t {
  halve,          ///< into the smallest power of two that fits, as in the paper
  fewest_pieces,  ///< into the smallest number that fits
};

inline std::size_t piece_count(double gap, double longest, GapSplit split) {
  if (split == GapSplit::fewest_pieces) return static_cast<std::size_t>(std::ceil(gap / longest));
  std::size_t pieces = 1;
  while (gap > longest * static_cast<double>(pieces)) pieces *= 2;
  return pieces;
}

/// Lists in `kept` the points from `first` to `last` that survive. Both ends do. Any other point is
/// deleted if it is closer than `shortest` to the previous survivor, or to the end of the path.
template <class Distance>
void thin_out(std::size_t first, std::size_t last, double shortest, Distance distance,
              std::vector<std::size_t>& kept) {
  // A solver calls this every few time steps, so the loop avoids the cost of push_back.
  kept.resize(last - first + 1);
  kept[0] = first;
  std::size_t count = 1;
  for (std::size_t point = first + 1, previous = first; point < last; ++point) {
    if (distance(previous, point) >= shortest) kept[count++] = previous = point;
  }
  while (count > 1 && distance(kept[count - 1], last) < shortest) --count;
  kept[count] = last;
  kept.resize(count + 1);
}

/// Goes through the nodes of the new path in order. It calls `keep(point)` for each kept point, and
/// `insert(from, to, fraction)` for each new node, which lies that fraction of the way between two
/// kept points.
template <class Distance, class Keep, class Insert>
void split_long_gaps(std::span<const std::size_t> kept, double longest, GapSplit split,
                     Distance distance, Keep keep, Insert insert) {
  for (std::size_t from = kept.front(); const std::size_t to : kept) {
    if (const double gap = distance(from, to); gap > longest) {
      const std::size_t pieces = piece_count(gap, longest, split);
      for (std::size_t piece = 1; piece < pieces; ++piece)
        insert(from, to, static_cast<double>(piece) / static_cast<double>(pieces));
    }
    keep(to);
    from = to;
  }
}

/// Interpolates (old nodes, components) values linearly to the new nodes. Each entry of `plan`
/// names two old nodes and a fraction: u = u[left] + fraction (u[right] − u[left]). The difference
/// is taken the short way around if `period_of(component)` is positive, as it may be for labels.
template <class Plan, class PeriodOf>
void interpolate_on_plan(const Plan& plan, std::span<const double> values, std::size_t components,
                         PeriodOf period_of, std::vector<double>& result) {
  result.resize(std::size(plan) * components);
  const auto old_values = shaped(values, values.size() / components, components);
  const auto new_values = shaped(result, std::size(plan), components);
  for (std::size_t c = 0; c < components; ++c) {
    const double period = period_of(c);
    for (std::size_t k = 0; const auto& node : plan) {
      double value = old_values(node.left, c);
      if (node.fraction > 0.0)
        value += node.fraction * offset(value, old_values(node.right, c), period);
      new_values(k++, c) = value;
    }
  }
}

}  // namespace ammenkf::detail
