#include "mesh/cells/elements.hpp"

#include <numeric>

#include "geometry/facet.hpp"

namespace ammenkf::detail {
namespace {

double largest(const Coordinates& a) {
  return std::max(std::max(std::abs(a[0]), std::abs(a[1])), std::abs(a[2]));
}

/// They do not add up to 1 yet.
void mean_value_weights(LocalCorners corners, const Coordinates& point, std::span<double> weights) {
  std::ranges::fill(weights, 0.0);
  Coordinates from = corners.back() - point;
  double from_length = norm(from);
  for (std::size_t k = 0, last = corners.size() - 1; k < corners.size(); last = k++) {
    const Coordinates to = corners[k] - point;
    const double to_length = norm(to);
    const double both = from_length * to_length;
    const double sine = turn(from, to);
    const double cosine = dot(from, to);
    if (both == 0.0 || (cosine < 0.0 && std::abs(sine) <= 1e-15 * both)) {
      // On this edge.
      std::ranges::fill(weights, 0.0);
      weights[last] = to_length;
      weights[k] = from_length;
      return;
    }
    const double half_tangent = cosine >= 0.0 ? sine / (both + cosine) : (both - cosine) / sine;
    weights[last] += half_tangent / from_length;
    weights[k] += half_tangent / to_length;
    from = to;
    from_length = to_length;
  }
}

}  // namespace

Polygon::Polygon(const Cell& cell) : corners_(cell.corners()) {
  const BoundingBox box = cell.local_box();
  size_ = std::min(box.size(0), box.size(1));
}

Within Polygon::find(const Coordinates& point) const {
  bool inside = false;
  for (std::size_t k = 0, last = corners_.size() - 1; k < corners_.size(); last = k++) {
    const Coordinates from = corners_[last] - point;
    const Coordinates to = corners_[k] - point;
    if ((from[1] > 0.0) != (to[1] > 0.0) && (turn(from, to) > 0.0) == (to[1] > 0.0))
      inside = !inside;
  }
  const Coordinates marked{point[0], point[1], 1.0};
  if (inside) return {marked, 1.0};
  double least = BoundingBox::kFar;
  for (std::size_t k = 0, last = corners_.size() - 1; k < corners_.size(); last = k++) {
    const Coordinates edge = corners_[k] - corners_[last];
    const Coordinates way = point - corners_[last];
    // Most points are far from most edges' lines, which is quicker to see.
    if (std::pow(turn(edge, way), 2) > std::pow(kNearMiss * size_, 2) * squared(edge)) continue;
    least = std::min(least, squared(way - fraction_along(way, {}, edge) * edge));
  }
  return {marked, -std::sqrt(least) / size_};
}

Isoparametric::Isoparametric(const Cell& cell)
    : shape_(cell.shape()), center_{1.0 / 3.0, 1.0 / 3.0, 0.5} {
  const LocalCorners p = cell.corners();
  std::array<Coordinates, 3> columns{};
  if (shape_ == Shape::triangle6) {
    // How far each edge's node is from its middle.
    const Coordinates a = 4.0 * p[3] - 2.0 * (p[0] + p[1]);
    const Coordinates b = 4.0 * p[4] - 2.0 * (p[1] + p[2]);
    const Coordinates c = 4.0 * p[5] - 2.0 * (p[2] + p[0]);
    center_[2] = 0.0;
    origin_ = (1.0 / 3.0) * (p[0] + p[1] + p[2]) + (1.0 / 9.0) * (a + b + c);
    columns = {p[1] - p[0] + (1.0 / 3.0) * (b - c), p[2] - p[0] + (1.0 / 3.0) * (b - a), {0, 0, 1}};
    factors_ = {b - a - c, -1.0 * a, -1.0 * c};
  } else {
    // The floor and the ceiling: their middle, their two slopes there, and their twist.
    const auto face = [&](LocalCorners q) -> std::array<Coordinates, 4> {
      if (q.size() == 3) return {(1.0 / 3.0) * (q[0] + q[1] + q[2]), q[1] - q[0], q[2] - q[0]};
      return {0.25 * (q[0] + q[1] + q[2] + q[3]), 0.5 * ((q[1] - q[0]) + (q[2] - q[3])),
              0.5 * ((q[3] - q[0]) + (q[2] - q[1])), (q[2] - q[3]) - (q[1] - q[0])};
    };
    const auto low = face(p.first(p.size() / 2));
    const auto high = face(p.last(p.size() / 2));
    if (shape_ == Shape::hexahedron) center_ = {0.5, 0.5, 0.5};
    origin_ = 0.5 * (low[0] + high[0]);
    columns = {0.5 * (low[1] + high[1]), 0.5 * (low[2] + high[2]), high[0] - low[0]};
    factors_ = {0.5 * (low[3] + high[3]), high[1] - low[1], high[2] - low[2], high[3] - low[3]};
  }
  inverse_ = inverse_of(columns);
  for (Coordinates& factor : factors_) {
    factor = times(inverse_, factor);
    bend_ += (shape_ == Shape::hexahedron ? 0.25 : 0.45) * largest(factor);
  }
}

inline double Isoparametric::depth(const Coordinates& at) const {
  const auto [s, t, up] = at;
  const double far = shape_ == Shape::hexahedron ? 1.0 - std::max(s, t) : 1.0 - s - t;
  const double flat = std::min(far, std::min(s, t));
  return shape_ == Shape::triangle6 ? flat : std::min(flat, std::min(up, 1.0 - up));
}

Within Isoparametric::find(const Coordinates& point) const {
  const Coordinates guess = times(inverse_, point - origin_);
  const Within affine{center_ + guess, depth(center_ + guess)};
  if (bend_ < 1e-14 || !(affine.depth >= kNearMiss - 2.0 * bend_)) return affine;
  // Where an edge has no length, as in a layer that thins out, each step only halves the error.
  constexpr int kMostSteps = 40;
  const auto& [a, b, c, d] = factors_;
  Coordinates at = guess;
  for (int steps = 0; steps < kMostSteps && largest(at) < 10.0; ++steps) {
    const auto [s, t, u] = at;
    std::array<Coordinates, 3> slopes{};
    Coordinates miss = guess - at;
    if (shape_ == Shape::triangle6) {
      miss = miss - (s * (t * a + s * b) + t * t * c);
      slopes = {t * a + 2.0 * s * b, s * a + 2.0 * t * c};
    } else {
      const Coordinates twist = a + u * d;
      slopes = {t * twist + u * b, s * twist + u * c, s * (b + t * d) + t * c};
      miss = miss - (s * t * a + u * slopes[2]);
    }
    if (largest(miss) < 1e-14) return {center_ + at, depth(center_ + at)};
    for (std::size_t axis = 0; axis < 3; ++axis) slopes[axis][axis] += 1.0;
    const Coordinates step = times(inverse_of(slopes), miss);
    at = at + step;
    const Within found{center_ + at, depth(center_ + at)};
    const double size = largest(step);
    if (size < 3e-8 || (size < 0.1 && found.depth < kNearMiss - 2.0 * size)) return found;
  }
  return {affine.at, -BoundingBox::kFar};
}

std::span<const double> weights_in(Shape shape, std::size_t nodes, const Coordinates& at,
                                   PerCorner& room) {
  const auto [s, t, u] = at;
  const auto set = [&](std::initializer_list<double> weights) {
    std::ranges::copy(weights, room.begin());
  };
  if (shape == Shape::quad || shape == Shape::hexahedron) {
    set({(1.0 - s) * (1.0 - t), s * (1.0 - t), s * t, (1.0 - s) * t});
  } else if (shape == Shape::triangle6) {
    const double r = 1.0 - s - t;
    set({r * (2.0 * r - 1.0), s * (2.0 * s - 1.0), t * (2.0 * t - 1.0), 4.0 * r * s, 4.0 * s * t,
         4.0 * t * r});
  } else {
    set({1.0 - s - t - (shape == Shape::tetra ? u : 0.0), s, t, u});
  }
  for (std::size_t k = 0; shape > Shape::tetra && k < nodes / 2; ++k) {
    room[k + nodes / 2] = u * room[k];
    room[k] *= 1.0 - u;
  }
  return {room.data(), nodes};
}

std::span<const double> weights_in(const Cell& cell, const Space& space, const Coordinates& at,
                                   PerCorner& room) {
  const LocalCorners corners = cell.corners();
  const std::span<double> weights(room.data(), corners.size());
  if (cell.shape() == Shape::polygon) {
    mean_value_weights(corners, {at[0], at[1]}, weights);
  } else {
    weights_in(cell.shape(), corners.size(), at, room);
    if (!space.is_sphere()) return weights;
  }
  // The weights of the nodes themselves, and not of their projections, agree from cell to cell.
  for (std::size_t k = 0; space.is_sphere() && k < corners.size(); ++k)
    weights[k] *= std::sqrt(space.radius() * space.radius() + squared(corners[k]));
  const double by = 1.0 / std::reduce(weights.begin(), weights.end());
  for (double& weight : weights) weight *= by;
  return weights;
}

}  // namespace ammenkf::detail
