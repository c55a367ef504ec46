#include "mesh/particles/sampler.hpp"

#include <numeric>

#include "geometry/facet.hpp"
#include "geometry/small_solve.hpp"
#include "geometry/sphere.hpp"
#include "support/array_view.hpp"
#include "support/parallel.hpp"

namespace ammenkf::detail {
namespace {

/// A fit is poor if it may magnify noise by more than this factor, Σ |w_k|. A lower limit repeats
/// more fits with more particles, which is slower and smooths more. The value is not critical.
constexpr double kMaxAmplification = 2.0;

/// A poor fit is repeated with every reach multiplied by this factor. It trades gaps in a random
/// cloud against the width of the narrowest hole that stays open, about eight spacings.
constexpr double kWideReachFactor = 2.0;

/// Measures offsets from one point. On a sphere, they are rotated into its tangent plane.
class OffsetFrame {
 public:
  OffsetFrame(const Coordinates& origin, const Space& space) : origin_(origin), space_(space) {
    if (space.is_sphere()) compass_ = TangentFrame::around(unit(origin));
  }

  [[nodiscard]] Coordinates offset_to(const Coordinates& point) const {
    const Coordinates chord = space_.offset(origin_, point);
    if (!space_.is_sphere()) return chord;
    const Coordinates tangent{dot(chord, compass_.east), dot(chord, compass_.north)};
    return tangent == Coordinates{} ? Coordinates{norm(chord)} : norm(chord) * unit(tangent);
  }

 private:
  Coordinates origin_;
  const Space& space_;
  TangentFrame compass_{};
};

/// Fits a plane by weighted least squares to points at the offsets d_k, and replaces the weights by
/// those that give the plane's value at the offset zero:
///
///     w_k ← w_k (1 − (d_k − m)ᵀ C⁻¹ m),   m = Σ w_k d_k,   C = Σ w_k (d_k − m)(d_k − m)ᵀ
///
/// after scaling them so that Σ w_k = 1. Returns whether the points spread along all the axes.
/// Along a direction in which they do not, the plane is level.
bool fit_plane(std::span<const Coordinates> offsets, std::span<double> weights, std::size_t axes) {
  const double total = std::reduce(weights.begin(), weights.end());
  Coordinates mean{};
  for (std::size_t k = 0; k < offsets.size(); ++k) {
    weights[k] /= total;
    mean = mean + weights[k] * offsets[k];
  }
  std::array<Coordinates, kMostAxes> covariance{};
  for (std::size_t k = 0; k < offsets.size(); ++k) {
    const Coordinates centered = offsets[k] - mean;
    for (std::size_t axis = 0; axis < kMostAxes; ++axis)
      covariance[axis] = covariance[axis] + weights[k] * centered[axis] * centered;
  }

  std::array<double, kMostAxes*(kMostAxes + 1)> storage{};
  const auto system = shaped(storage, axes, kMostAxes + 1);
  for (std::size_t axis = 0; axis < axes; ++axis) {
    std::ranges::copy(covariance[axis], system.row(axis).begin());
    system(axis, kMostAxes) = mean[axis];
  }
  // Rounding alone spreads points on a slanted line, or on a line along an axis, by less than this.
  const double trace = covariance[0][0] + covariance[1][1] + covariance[2][2];
  const bool full_rank =
      solve_normal_equations(system, {.relative = 1e-9, .absolute = 1e-20 * trace});
  Coordinates solution{};
  for (std::size_t axis = 0; axis < axes; ++axis) solution[axis] = system(axis, kMostAxes);

  for (std::size_t k = 0; k < offsets.size(); ++k)
    weights[k] *= 1.0 - dot(offsets[k] - mean, solution);
  return full_rank;
}

double amplification_of(std::span<const double> weights) {
  return std::transform_reduce(weights.begin(), weights.end(), 0.0, std::plus(),
                               [](double weight) { return std::abs(weight); });
}

}  // namespace

ParticleSampler::ParticleSampler(std::span<const double> nodes, const Space& space)
    : StencilSampler(space),
      nodes_(nodes),
      box_(box_of(nodes, space.dimension())),
      points_(nodes, space),
      reaches_(compute_reaches()),
      balls_(index_of_balls(1.0)),
      wide_balls_(index_of_balls(kWideReachFactor)) {
  // Each particle is in two indexes.
  sort_points_if_large(box_, 2 * reaches_.size());
}

std::vector<double> ParticleSampler::compute_reaches() const {
  // On a stretched lattice, the nearest neighbors all lie in one line, so their number is doubled
  // until they spread along every axis. This limit bounds the cost for a cloud that is really flat.
  constexpr std::size_t kMaxNeighbors = 16 * kNeighbors;
  std::vector<double> reaches(nodes_.size() / dimension());
  std::vector<PointIndex::Found> neighbors;
  std::vector<Coordinates> offsets;
  std::vector<double> weights;
  for (std::size_t done = 0; const std::uint32_t particle : points_.order()) {
    if (done++ % 4096 == 0) poll();
    const Coordinates point = coordinates_at(nodes_, dimension(), particle);
    const OffsetFrame frame(point, space());
    for (std::size_t count = kNeighbors; count <= kMaxNeighbors; count *= 2) {
      points_.nearest(point, count + 1, neighbors);  // the particle finds itself too
      offsets.clear();
      for (const PointIndex::Found& neighbor : neighbors)
        offsets.push_back(frame.offset_to(coordinates_at(nodes_, dimension(), neighbor.point)));
      weights.assign(offsets.size(), 1.0);
      const bool found_all = neighbors.size() <= count;
      if (found_all || fit_plane(offsets, weights, space().user_dimension())) break;
    }
    reaches[particle] = std::sqrt(neighbors.back().squared_distance);
  }
  return reaches;
}

PeriodicBoxTree ParticleSampler::index_of_balls(double factor) const {
  return {reaches_.size(), space(), box_, [&](std::size_t particle) {
            const Coordinates point = coordinates_at(nodes_, dimension(), particle);
            return BoundingBox{point, point}.widened(factor * reaches_[particle] + box_.slack());
          }};
}

double ParticleSampler::add_nearest(const Coordinates& point,
                                    std::vector<std::uint32_t>& particles) const {
  std::vector<PointIndex::Found> neighbors;
  points_.nearest(point, kNeighbors + 1, neighbors);
  for (const PointIndex::Found& neighbor : neighbors) {
    if (std::ranges::find(particles, neighbor.point) == particles.end())
      particles.push_back(neighbor.point);
  }
  return std::sqrt(neighbors.back().squared_distance);
}

bool ParticleSampler::fit(const Coordinates& point, Stencil& out,
                          std::vector<Coordinates>& offsets) const {
  const OffsetFrame frame(point, space());
  const double slack = box_.slack();
  for (const bool wide : {false, true}) {
    (wide ? wide_balls_ : balls_).all_near({point, point}, out.nodes);
    const double min_reach = wide && !out.nodes.empty() ? add_nearest(point, out.nodes) : 0.0;
    bool reached = false;
    offsets.clear();
    out.weights.clear();
    // The list of candidates is overwritten from its front by the particles that get a weight.
    for (const std::uint32_t particle : out.nodes) {
      const Coordinates to_particle =
          frame.offset_to(coordinates_at(nodes_, dimension(), particle));
      const double particle_reach = (wide ? kWideReachFactor : 1.0) * reaches_[particle];
      const double reach = std::max(particle_reach, min_reach);
      const double distance = norm(to_particle);
      reached = reached || distance < particle_reach;
      if (distance <= slack) {
        out = {{particle}, {1.0}};
        return true;
      }
      if (distance >= reach) continue;
      out.nodes[offsets.size()] = particle;
      offsets.push_back(to_particle);
      // w = (1 / distance − 1 / reach)²
      out.weights.push_back(std::pow((reach - distance) / (reach * distance), 2));
    }
    out.nodes.resize(offsets.size());
    if (!reached || !hull_contains_origin(offsets, slack)) continue;
    const bool full_rank = fit_plane(offsets, out.weights, space().user_dimension());
    if (wide || (full_rank && amplification_of(out.weights) <= kMaxAmplification)) return true;
  }
  return false;
}

Place ParticleSampler::locate(const Coordinates& point, const Place& /*hint*/) const {
  Stencil unused;
  std::vector<Coordinates> offsets;
  const Coordinates position = space().is_sphere() ? space().inside(point) : point;
  return is_finite(point) && fit(position, unused, offsets) ? Place{0, position} : Place{};
}

Nearest ParticleSampler::nearest(const Coordinates& point, const Nearest& /*previous*/) const {
  std::vector<PointIndex::Found> neighbors;
  points_.nearest(point, 1, neighbors);
  const Coordinates particle = coordinates_at(nodes_, dimension(), neighbors.front().point);
  return {{0, particle}, space().offset(particle, point)};
}

void ParticleSampler::stencil(const Place& place, Stencil& out) const {
  std::vector<Coordinates> offsets;
  offsets.reserve(4 * kNeighbors);
  fit(place.within, out, offsets);
}

void ParticleSampler::rasterize(const PointGrid& points,
                                std::span<const ExtrapolatedColumn> columns, On /*on*/,
                                double* out) const {
  const auto results = shaped(out, columns.size(), points.size());
  Stencil support;
  std::vector<Coordinates> offsets;
  for (std::size_t k = 0; k < points.size(); ++k) {
    Coordinates point{};
    for (std::size_t axis = 0; axis < dimension(); ++axis) point[axis] = points.along(axis)[k];
    if (!fit(point, support, offsets)) continue;
    for (std::size_t c = 0; c < columns.size(); ++c)
      results(c, k) = weighted_sum(columns[c].column, support.nodes.data(), support.weights);
  }
}

}  // namespace ammenkf::detail
