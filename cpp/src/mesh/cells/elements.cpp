#include "mesh/cells/elements.hpp"

#include <numeric>

#include "geometry/facet.hpp"

namespace ammenkf::detail {
namespace {

double max_norm(const Coordinates& a) {
  return std::max(std::max(std::abs(a[0]), std::abs(a[1])), std::abs(a[2]));
}

/// Writes w_k = (tan(α_{k−1} / 2) + tan(α_k / 2)) / r_k, which do not add up to 1 yet. Here r_k is
/// the distance to corner k, and α_k is the angle that the edge from corner k spans at the point.
void mean_value_weights(LocalCorners corners, const Coordinates& point, std::span<double> weights) {
  // An angle that is this near to a half turn, in radians, differs from it only by rounding.
  constexpr double kOnEdge = 1e-15;
  std::ranges::fill(weights, 0.0);
  Coordinates from = corners.back() - point;
  double from_length = norm(from);
  for (std::size_t k = 0, previous = corners.size() - 1; k < corners.size(); previous = k++) {
    const Coordinates to = corners[k] - point;
    const double to_length = norm(to);
    // The sine and the cosine of the angle are both multiplied by `lengths`.
    const double lengths = from_length * to_length;
    const double sine = cross2d(from, to);
    const double cosine = dot(from, to);
    if (lengths == 0.0 || (cosine < 0.0 && std::abs(sine) <= kOnEdge * lengths)) {
      // The point is on this edge, along which the values are linear.
      std::ranges::fill(weights, 0.0);
      weights[previous] = to_length;
      weights[k] = from_length;
      return;
    }
    const double half_tangent =
        cosine >= 0.0 ? sine / (lengths + cosine) : (lengths - cosine) / sine;
    weights[previous] += half_tangent / from_length;
    weights[k] += half_tangent / to_length;
    from = to;
    from_length = to_length;
  }
}

/// The bottom or top face of a wedge or hexahedron: x = middle + s along_s + t along_t + s t twist.
struct FaceMap {
  Coordinates middle;
  Coordinates along_s;
  Coordinates along_t;
  Coordinates twist{};
};

FaceMap face_map(LocalCorners q) {
  if (q.size() == 3) return {(1.0 / 3.0) * (q[0] + q[1] + q[2]), q[1] - q[0], q[2] - q[0]};
  return {0.25 * (q[0] + q[1] + q[2] + q[3]), 0.5 * ((q[1] - q[0]) + (q[2] - q[3])),
          0.5 * ((q[3] - q[0]) + (q[2] - q[1])), (q[2] - q[3]) - (q[1] - q[0])};
}

}  // namespace

Polygon::Polygon(const Cell& cell) : corners_(cell.corners()) {
  const BoundingBox box = cell.local_box();
  width_ = std::min(box.size(0), box.size(1));
}

ElementPoint Polygon::find(const Coordinates& point) const {
  // A point is inside if a ray from it along the x axis crosses an odd number of edges.
  bool inside = false;
  for (std::size_t k = 0, previous = corners_.size() - 1; k < corners_.size(); previous = k++) {
    const Coordinates from = corners_[previous] - point;
    const Coordinates to = corners_[k] - point;
    if ((from[1] > 0.0) != (to[1] > 0.0) && (cross2d(from, to) > 0.0) == (to[1] > 0.0))
      inside = !inside;
  }
  const Coordinates coordinates{point[0], point[1], 1.0};
  if (inside) return {coordinates, 1.0};

  double squared_distance = BoundingBox::kInfinity;
  for (std::size_t k = 0, previous = corners_.size() - 1; k < corners_.size(); previous = k++) {
    const Coordinates edge = corners_[k] - corners_[previous];
    const Coordinates to_point = point - corners_[previous];
    // Most edges are ruled out by the distance from their line, which is quicker to compute.
    if (std::pow(cross2d(edge, to_point), 2) > std::pow(kNearMiss * width_, 2) * squared_norm(edge))
      continue;
    squared_distance = std::min(squared_distance,
                                squared_norm(to_point - fraction_along(to_point, {}, edge) * edge));
  }
  return {coordinates, -std::sqrt(squared_distance) / width_};
}

Isoparametric::Isoparametric(const Cell& cell)
    : shape_(cell.shape()), center_{1.0 / 3.0, 1.0 / 3.0, 0.5} {
  const LocalCorners p = cell.corners();
  std::array<Coordinates, 3> columns{};  // of A
  if (shape_ == Shape::triangle6) {
    // These are four times the offset of each edge's middle node from the edge's midpoint.
    const Coordinates a = 4.0 * p[3] - 2.0 * (p[0] + p[1]);
    const Coordinates b = 4.0 * p[4] - 2.0 * (p[1] + p[2]);
    const Coordinates c = 4.0 * p[5] - 2.0 * (p[2] + p[0]);
    center_[2] = 0.0;
    origin_ = (1.0 / 3.0) * (p[0] + p[1] + p[2]) + (1.0 / 9.0) * (a + b + c);
    columns = {p[1] - p[0] + (1.0 / 3.0) * (b - c), p[2] - p[0] + (1.0 / 3.0) * (b - a), {0, 0, 1}};
    coefficients_ = {b - a - c, -1.0 * a, -1.0 * c};
  } else {
    // The map is linear in u, from the bottom face to the top face.
    const FaceMap bottom = face_map(p.first(p.size() / 2));
    const FaceMap top = face_map(p.last(p.size() / 2));
    if (shape_ == Shape::hexahedron) center_ = {0.5, 0.5, 0.5};
    origin_ = 0.5 * (bottom.middle + top.middle);
    columns = {0.5 * (bottom.along_s + top.along_s), 0.5 * (bottom.along_t + top.along_t),
               top.middle - bottom.middle};
    coefficients_ = {0.5 * (bottom.twist + top.twist), top.along_s - bottom.along_s,
                     top.along_t - bottom.along_t, top.twist - bottom.twist};
  }
  inverse_ = inverse_of(columns);
  // No product p_k exceeds (1/2)² in a hexahedron, or (2/3)² in the other shapes.
  const double max_product = shape_ == Shape::hexahedron ? 0.25 : 0.45;
  for (Coordinates& coefficient : coefficients_) {
    coefficient = matrix_times(inverse_, coefficient);
    nonlinearity_ += max_product * max_norm(coefficient);
  }
}

inline double Isoparametric::depth(const Coordinates& coordinates) const {
  const auto [s, t, u] = coordinates;
  const double to_far_side = shape_ == Shape::hexahedron ? 1.0 - std::max(s, t) : 1.0 - s - t;
  const double in_face = std::min(to_far_side, std::min(s, t));
  return shape_ == Shape::triangle6 ? in_face : std::min(in_face, std::min(u, 1.0 - u));
}

// Newton's method solves ξ + Σ_k p_k(ξ) c_k = A⁻¹ (x − origin), starting from the right-hand side.
ElementPoint Isoparametric::find(const Coordinates& point) const {
  // A smaller residual, in reference coordinates, is only rounding.
  constexpr double kRounding = 1e-14;
  // Convergence is quadratic, so the error after a step of this size is its square: rounding.
  constexpr double kFinalStep = 3e-8;
  // After a step this small, the error is less than the step, which may show that a point is
  // outside.
  constexpr double kTrustedStep = 0.1;
  // Where an edge has no length, as in a layer that thins out, each step only halves the error.
  constexpr int kMaxSteps = 40;
  // An iterate that is this many cells away has diverged.
  constexpr double kDiverged = 10.0;

  const Coordinates target = matrix_times(inverse_, point - origin_);
  const ElementPoint affine{center_ + target, depth(center_ + target)};
  if (nonlinearity_ < kRounding || !(affine.depth >= kNearMiss - 2.0 * nonlinearity_))
    return affine;

  const auto& [a, b, c, d] = coefficients_;
  Coordinates xi = target;
  for (int steps = 0; steps < kMaxSteps && max_norm(xi) < kDiverged; ++steps) {
    const auto [s, t, u] = xi;
    std::array<Coordinates, 3> jacobian{};  // by columns
    Coordinates residual = target - xi;
    if (shape_ == Shape::triangle6) {
      residual = residual - (s * (t * a + s * b) + t * t * c);
      jacobian = {t * a + 2.0 * s * b, s * a + 2.0 * t * c};
    } else {
      const Coordinates twist = a + u * d;
      jacobian = {t * twist + u * b, s * twist + u * c, s * (b + t * d) + t * c};
      residual = residual - (s * t * a + u * jacobian[2]);
    }
    if (max_norm(residual) < kRounding) return {center_ + xi, depth(center_ + xi)};
    for (std::size_t axis = 0; axis < 3; ++axis) jacobian[axis][axis] += 1.0;
    const Coordinates step = matrix_times(inverse_of(jacobian), residual);
    xi = xi + step;
    const ElementPoint found{center_ + xi, depth(center_ + xi)};
    const double length = max_norm(step);
    if (length < kFinalStep || (length < kTrustedStep && found.depth < kNearMiss - 2.0 * length))
      return found;
  }
  return {affine.coordinates, -BoundingBox::kInfinity};
}

std::span<const double> shape_functions(Shape shape, std::size_t nodes,
                                        const Coordinates& coordinates, PerCorner& storage) {
  const auto [s, t, u] = coordinates;
  const auto set = [&](std::initializer_list<double> weights) {
    std::ranges::copy(weights, storage.begin());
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
  if (shape == Shape::wedge || shape == Shape::hexahedron) {
    // The weights of one face are shared between the bottom face and the top face.
    for (std::size_t k = 0; k < nodes / 2; ++k) {
      storage[k + nodes / 2] = u * storage[k];
      storage[k] *= 1.0 - u;
    }
  }
  return {storage.data(), nodes};
}

std::span<const double> weights_in(const Cell& cell, const Space& space,
                                   const Coordinates& coordinates, PerCorner& storage) {
  const LocalCorners corners = cell.corners();
  const std::span<double> weights(storage.data(), corners.size());
  if (cell.shape() == Shape::polygon) {
    mean_value_weights(corners, {coordinates[0], coordinates[1]}, weights);
  } else {
    shape_functions(cell.shape(), corners.size(), coordinates, storage);
    if (!space.is_sphere()) return weights;
  }
  if (space.is_sphere()) {
    // Each cell has its own projection. Scaling a weight by its corner's distance from the sphere's
    // center makes it the weight of the node itself, on which neighboring cells agree.
    for (std::size_t k = 0; k < corners.size(); ++k)
      weights[k] *= std::sqrt(space.radius() * space.radius() + squared_norm(corners[k]));
  }
  const double normalization = 1.0 / std::reduce(weights.begin(), weights.end());
  for (double& weight : weights) weight *= normalization;
  return weights;
}

}  // namespace ammenkf::detail
