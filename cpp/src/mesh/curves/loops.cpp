#include "mesh/curves/loops.hpp"

#include "mesh/cells/chain.hpp"
#include "search/box_tree.hpp"

namespace ammenkf::detail {
namespace {

/// The points after segment `first`, up to the start of the segment `count` further on.
struct Loop {
  double length;
  std::size_t first;
  std::size_t count;

  auto operator<=>(const Loop&) const = default;
};

/// The longest come first, as they may hold others.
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

/// `at(k)` is the k-th point from the start of the loop's first segment.
template <class At>
void cut_off(const Loop& loop, At at) {
  const Coordinates from = at(0);
  const Coordinates to = at(loop.count + 1);
  const Coordinates out = to - at(loop.count);
  const double along = turn(to - from, out) / turn(at(1) - from, out);
  const Coordinates crossing =
      from + (std::isfinite(along) ? std::clamp(along, 0.0, 1.0) : 0.0) * (at(1) - from);
  const double before = norm(crossing - from);
  const double whole = before + norm(to - crossing);
  for (std::size_t k = 1; k <= loop.count; ++k) {
    const double way = whole * static_cast<double>(k) / static_cast<double>(loop.count + 1);
    at(k) = way < before ? from + way * unit(crossing - from)
                         : to + (whole - way) * unit(crossing - to);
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
  BoundingBox whole;
  for (const Coordinates& point : path) whole.include(point);
  const BoxTree tree(count, 2, whole, box_of_segment);
  std::vector<std::array<std::size_t, 2>> crossings;
  for (std::size_t i = 0; i < count; ++i) {
    tree.each_near(box_of_segment(i), [&](std::size_t j) {
      const bool apart = j > i + 1 && !(closed && j - i + 1 == count);
      if (apart && segments_meet(path[i], path[i + 1], path[j], path[j + 1]))
        crossings.push_back({i, j});
    });
  }
  return crossings;
}

bool untangle(std::span<Coordinates> path, bool closed) {
  constexpr int kMostRounds = 50;
  const std::size_t points = path.size() - (closed ? 1 : 0);
  for (int round = 0; round < kMostRounds; ++round) {
    const std::vector<Loop> loops = loops_of(path, closed);
    if (loops.empty()) return true;
    std::vector<bool> moved(points);
    for (const Loop& loop : loops) {
      const auto index = [&](std::size_t k) { return (loop.first + k) % points; };
      bool fresh = true;
      for (std::size_t k = 0; fresh && k <= loop.count + 1; ++k) fresh = !moved[index(k)];
      if (!fresh) continue;
      cut_off(loop, [&](std::size_t k) -> Coordinates& { return path[index(k)]; });
      for (std::size_t k = 1; k <= loop.count; ++k) moved[index(k)] = true;
    }
    if (closed) path.back() = path.front();
  }
  return false;
}

}  // namespace ammenkf::detail
