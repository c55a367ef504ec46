// Evaluates a mesh at far more points than it has triangles. Looking each point up would cost a
// search apiece. Here each triangle tests the few runs of points around it, a vector at a time.

#include "kernels/simd.hpp"

namespace ammenkf::kernels::AMMENKF_ISA {
namespace {

/// Triangles are prepared this many at a time, in loops that vectorize. A group takes 6 kB, which
/// stays in the first-level cache. The size is not critical.
constexpr std::size_t kGroupSize = 64;

template <class T>
T lesser(T a, T b) {
  return a < b ? a : b;
}

double greater(double a, double b) { return a > b ? a : b; }

/// Some triangles in the order of painting, which is backward, so that the first triangle of the
/// list is painted last and prevails. An axis of size two is for x and y.
struct TriangleGroup {
  std::size_t size;
  std::size_t corners[3][kGroupSize];     ///< or for values on cells, the triangle itself
  double origin[2][kGroupSize];           ///< the first corner
  double second_gradient[2][kGroupSize];  ///< of the second corner's barycentric weight
  double third_gradient[2][kGroupSize];   ///< of the third corner's
  std::int32_t first_bin[2][kGroupSize];  ///< of those that the triangle may reach
  std::int32_t last_bin[2][kGroupSize];   ///< inclusive

  /// Prepares the triangles just before `end` in the list, from the last backward.
  // NOLINTNEXTLINE(*-member-init): the arrays are written before they are read
  TriangleGroup(const Paint& work, std::size_t end) : size(lesser(end, kGroupSize)) {
    double to_b[2][kGroupSize];
    double to_c[2][kGroupSize];
    // Loops over whole vectors treat a triangle alike wherever it is in the list, to the last bit.
    const std::size_t padded = (size + kFloatPadding - 1) / kFloatPadding * kFloatPadding;
    for (std::size_t k = 0; k < size; ++k) {
      const std::size_t triangle = work.triangles[end - 1 - k];
      for (std::size_t i = 0; i < 3; ++i)
        corners[i][k] = static_cast<std::uint32_t>(work.corners[3 * triangle + i]);
      if (end - k > kGroupSize)
        __builtin_prefetch(work.corners +
                           3 * std::size_t{work.triangles[end - 1 - k - kGroupSize]});
    }
    for (std::size_t k = 0; k < size; ++k) {
      for (std::size_t axis = 0; axis < 2; ++axis) {
        origin[axis][k] = work.nodes[2 * corners[0][k] + axis];
        to_b[axis][k] = work.nodes[2 * corners[1][k] + axis];
        to_c[axis][k] = work.nodes[2 * corners[2][k] + axis];
      }
      if (work.on_cells) corners[0][k] = work.triangles[end - 1 - k];
      __builtin_prefetch(work.values[0] + corners[0][k] * work.strides[0]);
    }
    for (std::size_t axis = 0; axis < 2; ++axis) {
      for (std::size_t k = size; k < padded; ++k)
        origin[axis][k] = to_b[axis][k] = to_c[axis][k] = 0.0;
      const double low = work.points.low[axis];
      const double per_length = work.points.per_length[axis];
      const auto last = static_cast<double>(work.points.counts[axis] - 1);
      // The tolerance admits points just outside a triangle. Along an axis, they overshoot it by
      // less than 4 × tolerance × its extent.
      const double tolerance = 4.0 * work.tolerance;
      for (std::size_t k = 0; k < padded; ++k) {
        const double b = to_b[axis][k] -= origin[axis][k];
        const double c = to_c[axis][k] -= origin[axis][k];
        const double least = lesser(lesser(b, c), 0.0);
        const double most = greater(greater(b, c), 0.0);
        const auto bin = [&](double offset) {
          const double position = (origin[axis][k] - low + offset) * per_length;
          return static_cast<std::int32_t>(lesser(greater(position, 0.0), last));
        };
        first_bin[axis][k] = bin(least - tolerance * (most - least));
        last_bin[axis][k] = bin(most + tolerance * (most - least));
      }
    }
    const double flatness = work.tolerance;
    for (std::size_t k = 0; k < padded; ++k) {
      const double diagonal = to_b[0][k] * to_c[1][k];
      const double antidiagonal = to_b[1][k] * to_c[0][k];
      const double inverse = 1.0 / (diagonal - antidiagonal);
      // A triangle whose area is lost in rounding gets NaN, and so holds no point. So does one
      // whose inverse overflows, since zero times infinity is NaN.
      const bool degenerate = !(__builtin_fabs(diagonal - antidiagonal) >
                                flatness * __builtin_fabs(diagonal + antidiagonal));
      const double inverse_area = degenerate ? __builtin_nan("") : inverse + 0.0 * inverse;
      second_gradient[0][k] = inverse_area * to_c[1][k];
      second_gradient[1][k] = -inverse_area * to_c[0][k];
      third_gradient[0][k] = -inverse_area * to_b[1][k];
      third_gradient[1][k] = inverse_area * to_b[0][k];
    }
  }
};

/// Paints triangle `n` of a group. `kWidth` is the count of columns, or zero to read it from
/// `work`.
template <bool kOnCells, std::size_t kWidth>
[[gnu::always_inline]] inline void paint_triangle(const Paint& work, const TriangleGroup& group,
                                                  std::size_t n) {
  const std::size_t width = kWidth > 0 ? kWidth : work.width;
  // For each column: the value at the origin, and the rise to the other two corners.
  double values[kPaintedColumns][3];
  for (std::size_t c = 0; c < width; ++c) {
    values[c][0] = work.values[c][group.corners[0][n] * work.strides[c]];
    for (std::size_t i = 1; !kOnCells && i < 3; ++i)
      values[c][i] = work.values[c][group.corners[i][n] * work.strides[c]] - values[c][0];
  }
  const double origin[] = {group.origin[0][n], group.origin[1][n]};
  const double second_gradient[] = {group.second_gradient[0][n], group.second_gradient[1][n]};
  const double third_gradient[] = {group.third_gradient[0][n], group.third_gradient[1][n]};
  const auto paint_points = [&](std::size_t i) {
    const Vector x = load(work.points.x + i) - origin[0];
    const Vector y = load(work.points.y + i) - origin[1];
    // The barycentric weights are 1 − s − t, s and t. A point is inside if none is negative.
    const Vector s = second_gradient[0] * x + second_gradient[1] * y;
    const Vector t = third_gradient[0] * x + third_gradient[1] * y;
    const Vector lowest = lesser(lesser(s, t), 1.0 - s - t);
    for (std::size_t c = 0; c < width; ++c) {
      const double* value = values[c];
      store_where(lowest, broadcast(-work.tolerance), work.out[c] + i,
                  kOnCells ? broadcast(value[0]) : value[0] + s * value[1] + t * value[2]);
    }
  };
  const std::uint32_t* starts =
      work.points.starts + static_cast<std::size_t>(group.first_bin[1][n]) * work.points.counts[0];
  for (std::int32_t rows = group.last_bin[1][n] - group.first_bin[1][n]; rows >= 0; --rows) {
    const std::size_t end = starts[group.last_bin[0][n] + 1];
    // Lanes past the end of the run hold other points, for which the test is just as valid, or NaN.
    for (std::size_t first = starts[group.first_bin[0][n]]; first < end; first += kPaintedRun) {
#pragma GCC unroll 8
      for (std::size_t i = 0; i < kPaintedRun; i += kLanes) paint_points(first + i);
    }
    starts += work.points.counts[0];
  }
}

template <bool kOnCells, std::size_t kWidth>
void paint_all(const Paint& arguments) {
  const Paint work = arguments;  // no store can alias a copy, so its members stay in registers
  for (std::size_t remaining = work.count; remaining > 0;
       remaining -= lesser(remaining, kGroupSize)) {
    const TriangleGroup group(work, remaining);
    for (std::size_t n = 0; n < group.size; ++n) paint_triangle<kOnCells, kWidth>(work, group, n);
  }
}

}  // namespace

void paint(const Paint& work) {
  // The values of a few columns stay in registers if their count is a constant.
  constexpr void (*kByWidth[][2])(const Paint&) = {{paint_all<false, 0>, paint_all<true, 0>},
                                                   {paint_all<false, 1>, paint_all<true, 1>},
                                                   {paint_all<false, 2>, paint_all<true, 2>},
                                                   {paint_all<false, 3>, paint_all<true, 3>}};
  kByWidth[work.width < 4 ? work.width : 0][work.on_cells ? 1 : 0](work);
}

}  // namespace ammenkf::kernels::AMMENKF_ISA
