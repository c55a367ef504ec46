#include "search/index.hpp"

namespace ammenkf::detail {
namespace {

/// A generous bound on the rounding error of wrapping a coordinate, as a fraction of the period.
constexpr double kWrapRounding = 1e-14;

/// Makes a box span the whole domain along each periodic axis.
BoundingBox with_periods(BoundingBox box, const Space& space) {
  for (std::size_t axis = 0; axis < space.dimension(); ++axis) {
    if (const std::optional<Interval>& interval = space.along(axis);
        interval && interval->periodic) {
      box.low[axis] = interval->start;
      box.high[axis] = interval->end;
    }
  }
  return box;
}

}  // namespace

PeriodicBoxTree::PeriodicBoxTree(std::size_t count, const Space& space, BoundingBox extent,
                                 Callback<BoundingBox(std::size_t)> box_of_item,
                                 std::span<const std::uint32_t> order)
    : space_(space),
      tree_(count, space.dimension(), with_periods(extent, space),
            space.wraps() ? [&](std::size_t item) { return wrap_and_include(box_of_item(item)); }
                          : box_of_item,
            order) {}

BoundingBox PeriodicBoxTree::wrap_and_include(const BoundingBox& box) {
  const BoundingBox wrapped = wrapped_box(box);
  whole_.include(wrapped);
  return wrapped;
}

BoundingBox PeriodicBoxTree::wrapped_box(BoundingBox box) const {
  const double slack = box.slack();
  for (std::size_t axis = 0; axis < space_.dimension(); ++axis) {
    const double period = space_.period(axis);
    if (period == 0.0) continue;
    const double size = std::min(box.size(axis), period);
    const double margin = std::min(slack, period) + kWrapRounding * period;
    box.low[axis] = wrap(box.low[axis], space_.along(axis)) - margin;
    box.high[axis] = box.low[axis] + size + 2.0 * margin;
  }
  return box;
}

void PeriodicBoxTree::all_near(const BoundingBox& box, std::vector<std::uint32_t>& found) const {
  found.clear();
  static_cast<void>(any_near(box, [&](std::uint32_t item) {
    found.push_back(item);
    return false;
  }));
  if (!space_.wraps()) return;
  std::ranges::sort(found);
  found.erase(std::unique(found.begin(), found.end()), found.end());
}

void PeriodicBoxTree::search_nearest(const Coordinates& point, double squared_reach,
                                     Callback<double(std::uint32_t)> visit) const {
  if (!space_.wraps()) {
    tree_.search_nearest(point, squared_reach, visit);
    return;
  }
  const auto visit_and_narrow = [&](std::uint32_t item) { return squared_reach = visit(item); };
  // The point's own image comes first. The reach that is left then rules out most other images.
  const Coordinates inside = space_.inside(point);
  tree_.search_nearest(inside, squared_reach, visit_and_narrow);
  BoundingBox around{inside, inside};
  for (std::size_t axis = 0; axis < space_.dimension(); ++axis) {
    const double reach = std::min(std::sqrt(squared_reach), 0.5 * space_.period(axis));
    around.low[axis] -= reach;
    around.high[axis] += reach;
  }
  space_.for_each_image(around, whole_, [&](const Coordinates& shift) {
    if (shift != Coordinates{})
      tree_.search_nearest(inside + shift, squared_reach, visit_and_narrow);
  });
}

PointIndex::PointIndex(std::span<const double> points, const Space& space)
    : points_(points),
      index_(points.size() / space.dimension(), space, box_of(points, space.dimension()),
             [&](std::size_t k) {
               const Coordinates point = coordinates_at(points, space.dimension(), k);
               return BoundingBox{point, point};
             }) {}

void PointIndex::nearest(const Coordinates& place, std::size_t count,
                         std::vector<Found>& found) const {
  const Space& space = index_.space();
  found.clear();
  index_.search_nearest(place, BoundingBox::kInfinity, [&](std::uint32_t point) {
    const Found candidate{
        squared_norm(space.offset(place, coordinates_at(points_, space.dimension(), point))),
        point};
    // The list stays sorted. A point that comes again through another image is not inserted twice.
    auto position = found.end();
    while (position != found.begin() && candidate < position[-1]) --position;
    if (position == found.begin() || position[-1].point != point) found.insert(position, candidate);
    if (found.size() > count) found.pop_back();
    return found.size() < count ? BoundingBox::kInfinity : found.back().squared_distance;
  });
}

}  // namespace ammenkf::detail
