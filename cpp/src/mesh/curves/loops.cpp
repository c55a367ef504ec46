#include "mesh/curves/loops.hpp"

#include "mesh/cells/chain.hpp"
#include "search/box_tree.hpp"

namespace ammenkf::detail {
namespace {

/// The points of a path between two segments that cross.
struct Loop {
  double length;
  std::size_t first_segment;
  std::size_t point_count;

  auto operator<=>(const Loop&) const = default;
};

/// The longest loops come first, since they may contain others.
std::vector<Loop> loops_of(std::span<const Coordinates> path, bool closed) {
  const std::vector<double> lengths = lengths_along(path);
  std::vector<Loop> loops;
  for (const auto [i, j] : crossings_of(path, closed)) {
    const Loop between{lengths[j] - lengths[i + 1], i, j - i};
    const Loop around{lengths.back() - lengths[j + 1] + lengths[i], j, path.size() - 1 - (j - i)};
    loops.push_back(closed ? std::min(between, around) : between);
  }
  std::ranges::sort(loops, std::greater());
  return loops;
}

/// `point(k)` is a reference to the k-th point from the start of the loop's first segment. The
/// loop's points are spread from `entry`, through the crossing, to `exit`.
template <class PointAt>
void cut_off(const Loop& loop, PointAt point) {
  const Coordinates entry = point(0);
  const Coordinates exit = point(loop.point_count + 1);
  const Coordinates first_edge = point(1) - entry;
  const Coordinates last_edge = exit - point(loop.point_count);
  // The fraction is not finite if the two segments are parallel.
  const double fraction = cross2d(exit - entry, last_edge) / cross2d(first_edge, last_edge);
  const Coordinates crossing =
      entry + (std::isfinite(fraction) ? std::clamp(fraction, 0.0, 1.0) : 0.0) * first_edge;
  const double to_crossing = norm(crossing - entry);
  const double length = to_crossing + norm(exit - crossing);
  for (std::size_t k = 1; k <= loop.point_count; ++k) {
    const double arclength =
        length * static_cast<double>(k) / static_cast<double>(loop.point_count + 1);
    point(k) = arclength < to_crossing ? entry + arclength * unit(crossing - entry)
                                       : exit + (length - arclength) * unit(crossing - exit);
  }
}

}  // namespace

std::vector<Facet> segments_of(std::span<const Coordinates> path) {
  std::vector<Facet> segments;
  for (std::size_t k = 0; k + 1 < path.size(); ++k) segments.push_back({{path[k], path[k + 1]}, 2});
  return segments;
}

std::vector<std::array<std::size_t, 2>> crossings_of(std::span<const Coordinates> path,
                                                     bool closed) {
  const std::size_t count = path.size() - 1;
  const auto box_of_segment = [&](std::size_t k) {
    BoundingBox box{path[k], path[k]};
    box.include(path[k + 1]);
    return box;
  };
  const BoxTree tree(count, 2, box_of_path(path), box_of_segment);
  std::vector<std::array<std::size_t, 2>> crossings;
  for (std::size_t i = 0; i < count; ++i) {
    tree.for_each_near(box_of_segment(i), [&](std::size_t j) {
      // This skips each pair's second visit, and the segments that are adjacent.
      if (j <= i + 1 || (closed && j - i + 1 == count)) return;
      if (segments_meet(path[i], path[i + 1], path[j], path[j + 1])) crossings.push_back({i, j});
    });
  }
  return crossings;
}

bool untangle(std::span<Coordinates> path, bool closed) {
  // A round cuts off the loops that do not overlap. The limit only ensures an end, and is not
  // critical.
  constexpr int kMaxRounds = 50;
  const std::size_t distinct_points = path.size() - (closed ? 1 : 0);
  for (int round = 0; round < kMaxRounds; ++round) {
    const std::vector<Loop> loops = loops_of(path, closed);
    if (loops.empty()) return true;
    std::vector<bool> moved(distinct_points);
    for (const Loop& loop : loops) {
      const auto index = [&](std::size_t k) { return (loop.first_segment + k) % distinct_points; };
      bool untouched = true;
      for (std::size_t k = 0; untouched && k <= loop.point_count + 1; ++k)
        untouched = !moved[index(k)];
      if (!untouched) continue;
      cut_off(loop, [&](std::size_t k) -> Coordinates& { return path[index(k)]; });
      for (std::size_t k = 1; k <= loop.point_count; ++k) moved[index(k)] = true;
    }
    if (closed) path.back() = path.front();
  }
  return false;
}

}  // namespace ammenkf::detail
