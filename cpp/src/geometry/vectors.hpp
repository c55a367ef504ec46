#pragma once

#include <cmath>

#include "geometry/bounding_box.hpp"

/// Arithmetic on points of any dimension.
namespace ammenkf::detail {

inline Coordinates operator+(const Coordinates& a, const Coordinates& b) {
  return {a[0] + b[0], a[1] + b[1], a[2] + b[2]};
}
inline Coordinates operator-(const Coordinates& a, const Coordinates& b) {
  return {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
}
inline Coordinates operator*(double factor, const Coordinates& a) {
  return {factor * a[0], factor * a[1], factor * a[2]};
}
inline double dot(const Coordinates& a, const Coordinates& b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}
inline Coordinates cross(const Coordinates& a, const Coordinates& b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}
/// The cross product of two vectors in the plane of the first two axes.
inline double cross2d(const Coordinates& a, const Coordinates& b) {
  return a[0] * b[1] - a[1] * b[0];
}
inline double squared_norm(const Coordinates& a) { return dot(a, a); }
inline double norm(const Coordinates& a) { return std::sqrt(dot(a, a)); }

/// Scales a vector to a length of 1. The zero vector stays zero.
inline Coordinates unit(const Coordinates& a) {
  const double length = norm(a);
  return length > 0.0 ? Coordinates{a[0] / length, a[1] / length, a[2] / length} : a;
}

inline bool is_finite(const Coordinates& a) { return std::isfinite(a[0] + a[1] + a[2]); }

/// Writes one point to a (points, dimension) array.
inline void set_coordinates(std::span<double> points, std::size_t dimension, std::size_t index,
                            const Coordinates& point) {
  for (std::size_t axis = 0; axis < dimension; ++axis)
    points[index * dimension + axis] = point[axis];
}

inline BoundingBox shifted(const BoundingBox& box, const Coordinates& offset) {
  return {box.low + offset, box.high + offset};
}

}  // namespace ammenkf::detail
