#include "mesh/cells/elements.hpp"

#include <numeric>

#include "geometry/facet.hpp"

namespace ammenkf::detail {
namespace {

/// The weights of up to eight nodes, and their gradients.
struct Basis {
  std::array<double, 8> weights;
  std::array<Coordinates, 8> slopes;
};

constexpr std::array<Coordinates, 3> kTriangleSlopes{{{-1, -1, 0}, {1, 0, 0}, {0, 1, 0}}};

// NOLINTBEGIN(*-member-init): a shape sets as many entries as it has nodes

[[gnu::always_inline]] inline Basis quadratic(const Coordinates& at) {
  const Coordinates linear{1.0 - at[0] - at[1], at[0], at[1]};
  Basis basis;
  for (std::size_t k = 0; k < 3; ++k) {
    const std::size_t next = (k + 1) % 3;
    basis.weights[k] = linear[k] * (2.0 * linear[k] - 1.0);
    basis.slopes[k] = (4.0 * linear[k] - 1.0) * kTriangleSlopes[k];
    basis.weights[k + 3] = 4.0 * linear[k] * linear[next];
    basis.slopes[k + 3] =
        4.0 * (linear[k] * kTriangleSlopes[next] + linear[next] * kTriangleSlopes[k]);
  }
  return basis;
}

/// A triangle or a square, times a segment along the third axis.
template <std::size_t kRing>
[[gnu::always_inline]] inline Basis extruded(const Coordinates& at) {
  const auto [s, t, up] = at;
  Basis basis;
  if constexpr (kRing == 3) {
    basis.weights = {1.0 - s - t, s, t};
    std::ranges::copy(kTriangleSlopes, basis.slopes.begin());
  } else {
    basis.weights = {(1.0 - s) * (1.0 - t), s * (1.0 - t), s * t, (1.0 - s) * t};
    basis.slopes = {{{t - 1.0, s - 1.0}, {1.0 - t, -s}, {t, s}, {-t, 1.0 - s}}};
  }
  for (std::size_t k = 0; k < kRing; ++k) {
    const double flat = basis.weights[k];
    const Coordinates slope = basis.slopes[k];
    basis.weights[k] = (1.0 - up) * flat;
    basis.weights[k + kRing] = up * flat;
    basis.slopes[k] = {(1.0 - up) * slope[0], (1.0 - up) * slope[1], -flat};
    basis.slopes[k + kRing] = {up * slope[0], up * slope[1], flat};
  }
  return basis;
}

// NOLINTEND(*-member-init)

/// A quad is the floor of a hexahedron.
[[gnu::always_inline]] inline Basis basis_of(Shape shape, const Coordinates& at) {
  if (shape == Shape::triangle6) return quadratic(at);
  return shape == Shape::wedge ? extruded<3>(at) : extruded<4>(at);
}

/// The coordinates of a node in its element.
Coordinates node_at(Shape shape, std::size_t k) {
  constexpr std::array<Coordinates, 6> kTriangle6{
      {{0, 0}, {1, 0}, {0, 1}, {0.5, 0}, {0.5, 0.5}, {0, 0.5}}};
  constexpr std::array<Coordinates, 4> kSquare{{{0, 0}, {1, 0}, {1, 1}, {0, 1}}};
  if (shape == Shape::triangle6) return kTriangle6[k];
  const std::size_t ring = shape == Shape::wedge ? 3 : 4;
  Coordinates at = ring == 3 ? kTriangle6[k % 3] : kSquare[k % 4];
  at[2] = k < ring ? 0.0 : 1.0;
  return at;
}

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
  if (inside) return {point, 1.0};
  double least = BoundingBox::kFar;
  for (std::size_t k = 0, last = corners_.size() - 1; k < corners_.size(); last = k++) {
    const Coordinates edge = corners_[k] - corners_[last];
    const Coordinates way = point - corners_[last];
    // Most points are far from most edges' lines, which is quicker to see.
    if (std::pow(turn(edge, way), 2) > std::pow(kNearMiss * size_, 2) * squared(edge)) continue;
    least = std::min(least, squared(way - fraction_along(way, {}, edge) * edge));
  }
  return {point, -std::sqrt(least) / size_};
}

Isoparametric::Isoparametric(const Cell& cell)
    : shape_(cell.shape()),
      corners_(cell.corners()),
      center_(shape_ == Shape::hexahedron
                  ? Coordinates{0.5, 0.5, 0.5}
                  : Coordinates{1.0 / 3.0, 1.0 / 3.0, shape_ == Shape::wedge ? 0.5 : 0.0}),
      affine_(linearized(center_)) {
  for (std::size_t k = 0; k < corners_.size(); ++k) {
    const Coordinates at = center_ + times(affine_.inverse, corners_[k] - affine_.point);
    bend_ = std::max(bend_, largest(at - node_at(shape_, k)));
  }
}

Isoparametric::Linearized Isoparametric::linearized(const Coordinates& at) const {
  const Basis basis = basis_of(shape_, at);
  Coordinates point{};
  std::array<Coordinates, 3> columns{};
  for (std::size_t k = 0; k < corners_.size(); ++k) {
    point = point + basis.weights[k] * corners_[k];
    for (std::size_t axis = 0; axis < 3; ++axis)
      columns[axis] = columns[axis] + basis.slopes[k][axis] * corners_[k];
  }
  if (shape_ == Shape::triangle6) columns[2][2] = 1.0;
  return {point, inverse_of(columns)};
}

double Isoparametric::depth(const Coordinates& at) const {
  const auto [s, t, up] = at;
  const double far = shape_ == Shape::hexahedron ? 1.0 - std::max(s, t) : 1.0 - s - t;
  const double flat = std::min(far, std::min(s, t));
  return shape_ == Shape::triangle6 ? flat : std::min(flat, std::min(up, 1.0 - up));
}

Within Isoparametric::find(const Coordinates& point) const {
  const Coordinates guess = center_ + times(affine_.inverse, point - affine_.point);
  if (bend_ < 1e-14 || !(depth(guess) >= kNearMiss - 4.0 * bend_)) return {guess, depth(guess)};
  // Where an edge has no length, as in a layer that thins out, each step only halves the error.
  constexpr int kMostSteps = 40;
  Coordinates at = guess;
  for (int steps = 0; steps < kMostSteps; ++steps) {
    const Linearized there = linearized(at);
    if (largest(times(affine_.inverse, point - there.point)) < 1e-14) return {at, depth(at)};
    const Coordinates step = times(there.inverse, point - there.point);
    at = at + step;
    if (largest(step) < 1e-8) return {at, depth(at)};
    if (!(largest(at) < 10.0)) break;
  }
  return {guess, -BoundingBox::kFar};
}

std::span<const double> weights_in(const Cell& cell, const Space& space, const Coordinates& at,
                                   PerCorner& room) {
  const LocalCorners corners = cell.corners();
  const std::span<double> weights(room.data(), corners.size());
  const bool polygon = cell.shape() == Shape::polygon;
  if (polygon) {
    mean_value_weights(corners, at, weights);
  } else if (corners.size() == cell.dimension() + 1) {
    room[0] = 1.0 - at[0] - at[1] - at[2];
    std::ranges::copy(at, &room[1]);
  } else {
    const Basis basis = basis_of(cell.shape(), at);
    std::copy_n(basis.weights.begin(), weights.size(), weights.begin());
  }
  if (!polygon && !space.is_sphere()) return weights;
  // The weights of the nodes themselves, and not of their projections, agree from cell to cell.
  for (std::size_t k = 0; space.is_sphere() && k < corners.size(); ++k)
    weights[k] *= std::sqrt(space.radius() * space.radius() + squared(corners[k]));
  const double by = 1.0 / std::reduce(weights.begin(), weights.end());
  for (double& weight : weights) weight *= by;
  return weights;
}

}  // namespace ammenkf::detail
