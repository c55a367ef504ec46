// Compares the spatial searches with brute force.

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <vector>

#include "search/box_tree.hpp"
#include "search/hilbert.hpp"
#include "support/random.hpp"

namespace ammenkf::detail {
namespace {

/// Draws a point from a cloud that is strongly graded toward a corner far from the origin.
Coordinates graded_point(std::size_t dimension, Random& random) {
  Coordinates point{};
  const double scale = std::pow(random.uniform(), 8);
  for (std::size_t axis = 0; axis < dimension; ++axis)
    point[axis] = 6e6 + 1e3 * scale * random.uniform();
  return point;
}

void expect_found(const BoxTree& tree, const std::vector<Coordinates>& points,
                  const Coordinates& query_point) {
  const auto squared_distance = [&](std::size_t k) {
    return std::pow(std::hypot(points[k][0] - query_point[0], points[k][1] - query_point[1],
                               points[k][2] - query_point[2]),
                    2);
  };
  std::vector<std::uint32_t> found;
  tree.all_near(BoundingBox{query_point, query_point}.widened(1.0), found);
  std::size_t nearest = 0;
  for (std::size_t k = 0; k < points.size(); ++k) {
    if (squared_distance(k) < squared_distance(nearest)) nearest = k;
    EXPECT_TRUE(squared_distance(k) > 1.0 || std::ranges::count(found, k) == 1);
  }
  // The corner of the searched cube is at a squared distance of 3, and rounding may add a little.
  EXPECT_TRUE(
      std::ranges::all_of(found, [&](std::size_t k) { return squared_distance(k) < 3.01; }));
  std::pair best(BoundingBox::kInfinity, std::size_t{0});
  tree.search_nearest(query_point, best.first, [&](std::size_t k) {
    best = std::min(best, {squared_distance(k), k});
    return best.first;
  });
  EXPECT_EQ(best.second, nearest);
}

TEST(BoxTree, FindsWhatIsNearAndNearestInAnyDimension) {
  for (const std::size_t dimension : {1U, 2U, 3U}) {
    for (const std::size_t count : {1U, 8U, 9U, 700U}) {
      Random random(count, Purpose::model, dimension, 0);
      std::vector<Coordinates> points(count);
      BoundingBox whole;
      for (Coordinates& point : points) whole.include(point = graded_point(dimension, random));
      const BoxTree tree(count, dimension, whole,
                         [&](std::size_t k) { return BoundingBox{points[k], points[k]}; });
      for (int query = 0; query < 20; ++query)
        expect_found(tree, points, graded_point(dimension, random));
    }
  }
}

TEST(HilbertOrder, StepsFromEachPointOfAGridToANeighbor) {
  constexpr std::size_t kSide = 8;
  for (std::size_t dimension = 1, count = kSide; dimension <= 3; ++dimension, count *= kSide) {
    std::vector<float> points;
    for (std::size_t k = 0; k < count; ++k) {
      for (std::size_t axis = 0, rest = k; axis < dimension; ++axis, rest /= kSide)
        points.push_back(static_cast<float>(rest % kSide));
    }
    const std::vector<std::uint32_t> order = hilbert_order(points, dimension);
    for (std::size_t k = 1; k < count; ++k) {
      float step = 0.0F;
      for (std::size_t axis = 0; axis < dimension; ++axis)
        step +=
            std::abs(points[order[k] * dimension + axis] - points[order[k - 1] * dimension + axis]);
      ASSERT_EQ(step, 1.0F) << dimension << "-D, at " << k;
    }
  }
}

}  // namespace
}  // namespace ammenkf::detail
