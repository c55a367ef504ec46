#include "registration/warp.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "geometry/vectors.hpp"

namespace ammenkf::detail {
namespace {

// The constants here are judgments, unless they say otherwise. "Fronts" in docs/performance.md has
// the errors that result.

/// The least Jacobian determinant of a map, and the inverse of the largest. A wider range lets
/// fronts move further relative to each other, but distorts the cells between them more.
constexpr double kLeastJacobian = 0.2;

/// The iterations of conjugate gradients, which need not converge: each carries a move by one point
/// of the raster, and the coarser rasters have made the long-range moves. More would take longer.
constexpr int kGradientIterations = 16;

/// The iterations stop at a squared residual under this, which is a move of about a millionth of
/// the finest spacing.
constexpr double kNegligibleResidual = 1e-12;

/// A penalty on |v|², relative to the tension. It makes a step die out within about 1 / √0.01 = 10
/// points, so that places far from any front stay where they are.
constexpr float kStepDrag = 0.01F;

/// The weight of a wall's term, relative to the tension. It only has to outweigh the other terms,
/// so that the boundary stays on itself to about a hundredth of a step.
constexpr double kWallWeight = 100.0;

/// Around the points where the map would fold, a step is halved up to three times and then dropped.
/// More cuts would keep a little more of such a step, at the cost of a composition each.
constexpr int kMostCuts = 4;

/// The marks of those points are blurred, multiplied by this gain and capped at 1. A cut is then
/// whole at a marked point, and fades over two points around it, so that it makes no new fold.
constexpr std::size_t kCutBlurPasses = 2;
constexpr float kCutGain = 20.0F;

VectorImage zeros_on(const Raster& raster) {
  VectorImage zeros;
  for (std::size_t axis = 0; axis < raster.dimension(); ++axis) zeros[axis].resize(raster.size());
  return zeros;
}

double inner_product(const VectorImage& a, const VectorImage& b) {
  double total = 0.0;
  for (std::size_t axis = 0; axis < kMostAxes; ++axis) {
    for (std::size_t k = 0; k < a[axis].size(); ++k)
      total += static_cast<double>(a[axis][k] * b[axis][k]);
  }
  return total;
}

/// y ← b y + a x
void scale_and_add(double b, VectorImage& y, double a, const VectorImage& x) {
  for (std::size_t axis = 0; axis < kMostAxes; ++axis) {
    for (std::size_t k = 0; k < y[axis].size(); ++k)
      y[axis][k] = static_cast<float>(b) * y[axis][k] + static_cast<float>(a) * x[axis][k];
  }
}

/// force = (stiffness − tension ∇² + drag) v
void apply_membrane(const NormalEquations& equations, float tension, const VectorImage& v,
                    VectorImage& force) {
  const std::size_t axes = equations.raster.dimension();
  const float drag = kStepDrag * tension;
  for (std::size_t a = 0; a < axes; ++a) {
    for (std::size_t k = 0; k < force[a].size(); ++k) force[a][k] = drag * v[a][k];
    for (std::size_t b = 0; b < axes; ++b) {
      const Image& stiffness = equations.stiffness[std::max(a, b)][std::min(a, b)];
      equations.raster.for_each_along(b, [&](std::size_t k, std::size_t before, std::size_t after) {
        force[a][k] +=
            stiffness[k] * v[b][k] + tension * (2.0F * v[a][k] - v[a][before] - v[a][after]);
      });
    }
  }
}

/// Solves (stiffness − tension ∇² + drag) v = load roughly, by conjugate gradients with the
/// diagonal as the preconditioner.
VectorImage solve_membrane(const NormalEquations& equations, float tension) {
  const std::size_t axes = equations.raster.dimension();
  VectorImage solution = zeros_on(equations.raster);
  VectorImage force = solution;
  VectorImage preconditioned = solution;
  VectorImage residual = equations.load;
  // Updates `preconditioned`, and returns its inner product with the residual.
  const auto precondition = [&] {
    for (std::size_t a = 0; a < axes; ++a) {
      for (std::size_t k = 0; k < residual[a].size(); ++k)
        preconditioned[a][k] = residual[a][k] / (equations.stiffness[a][a][k] +
                                                 static_cast<float>(2 * axes) * tension);
    }
    return inner_product(residual, preconditioned);
  };
  double squared_residual = precondition();
  VectorImage direction = preconditioned;
  for (int iteration = 0; iteration < kGradientIterations && squared_residual > kNegligibleResidual;
       ++iteration) {
    apply_membrane(equations, tension, direction, force);
    const double length = squared_residual / inner_product(direction, force);
    scale_and_add(1.0, solution, length, direction);
    scale_and_add(1.0, residual, -length, force);
    const double previous = std::exchange(squared_residual, precondition());
    scale_and_add(squared_residual / previous, direction, 1.0, preconditioned);
  }
  return solution;
}

/// Marks with 1 the points where det(I + ∇u) is out of range. The image is empty if there are none.
Image overstrained_points(const Raster& raster, const VectorImage& displacement) {
  std::vector<std::array<Coordinates, kMostAxes>> jacobians(raster.size(),
                                                            {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}});
  for (std::size_t b = 0; b < raster.dimension(); ++b) {
    raster.for_each_along(b, [&](std::size_t k, std::size_t before, std::size_t after) {
      const std::size_t from = after == k ? before : k;  // a forward difference, except at the end
      for (std::size_t a = 0; a < raster.dimension(); ++a)
        jacobians[k][b][a] +=
            static_cast<double>(displacement[a][after] - displacement[a][from]) / raster.spacing(b);
    });
  }
  Image marks;
  for (std::size_t k = 0; k < jacobians.size(); ++k) {
    const double determinant = dot(jacobians[k][0], cross(jacobians[k][1], jacobians[k][2]));
    if (determinant >= kLeastJacobian && determinant <= 1.0 / kLeastJacobian) continue;
    marks.resize(jacobians.size());
    marks[k] = 1.0F;
  }
  return marks;
}

}  // namespace

NormalEquations::NormalEquations(const Raster& controls)
    : raster(controls), load(zeros_on(controls)) {
  for (std::size_t axis = 0; axis < raster.dimension(); ++axis) stiffness[axis] = zeros_on(raster);
}

void NormalEquations::add(const Coordinates& place, const Coordinates& direction, double length,
                          double weight) {
  const Raster::Corners corners = raster.corners_around(place);
  for (std::size_t a = 0; a < raster.dimension(); ++a) {
    corners.scatter(static_cast<float>(weight * direction[a] * length), load[a]);
    for (std::size_t b = 0; b <= a; ++b)
      corners.scatter(static_cast<float>(weight * direction[a] * direction[b]), stiffness[a][b]);
  }
}

Warp::Warp(const Raster& raster) : raster_(raster), displacement_(zeros_on(raster)) {}

Coordinates Warp::displacement_at(const Coordinates& place) const {
  const Raster::Corners corners = raster_.corners_around(place);
  Coordinates displacement{};
  for (std::size_t axis = 0; axis < raster_.dimension(); ++axis)
    displacement[axis] = corners.interpolate(displacement_[axis]);
  return displacement;
}

Warp Warp::resampled_to(const Raster& raster) const {
  Warp resampled(raster);
  for (std::size_t axis = 0; axis < raster_.dimension(); ++axis)
    resampled.displacement_[axis] = raster.resampled_from(raster_, displacement_[axis]);
  return resampled;
}

Image Warp::pull_back(const Raster& raster, const Image& image) const {
  Image warped(raster.size());
  raster.for_each_point([&](std::size_t k, const Coordinates& place) {
    warped[k] = raster.corners_around(place + displacement_at(place)).interpolate(image);
  });
  return warped;
}

VectorImage Warp::composed_with(const VectorImage& step) const {
  VectorImage composed = step;
  raster_.for_each_point([&](std::size_t k, Coordinates place) {
    for (std::size_t a = 0; a < raster_.dimension(); ++a)
      place[a] += static_cast<double>(step[a][k]);
    const Coordinates displacement = displacement_at(place);
    for (std::size_t a = 0; a < raster_.dimension(); ++a)
      composed[a][k] += static_cast<float>(displacement[a]);
  });
  return composed;
}

void Warp::step(NormalEquations equations, std::span<const Wall> walls, double tension) {
  // At a wall, the step should cancel any displacement along the normal.
  for (const Wall& wall : walls)
    equations.add(wall.place, wall.normal, -dot(displacement_at(wall.place), wall.normal),
                  kWallWeight * tension);
  VectorImage step = solve_membrane(equations, static_cast<float>(tension));
  VectorImage composed = composed_with(step);
  for (int cut = 1; cut <= kMostCuts; ++cut) {
    const Image marks = overstrained_points(raster_, composed);
    if (marks.empty()) break;
    const Image nearness = raster_.blurred(marks, kCutBlurPasses);
    const float removed = cut < kMostCuts ? 0.5F : 1.0F;
    for (Image& component : step) {
      for (std::size_t k = 0; k < component.size(); ++k)
        component[k] *= 1.0F - removed * std::min(kCutGain * nearness[k], 1.0F);
    }
    composed = composed_with(step);
  }
  displacement_ = std::move(composed);
}

}  // namespace ammenkf::detail
