#include "mesh/particles/contour.hpp"

#include "mesh/fronts.hpp"
#include "mesh/particles/sampler.hpp"

namespace ammenkf::detail {
namespace {

/// Finds zeros of the field f that is fitted to the particles' values. Each value of f costs a
/// least-squares fit, so the counts of steps trade time for accuracy. They are not critical.
class ZeroFinder {
 public:
  ZeroFinder(const Sampler& sampler, const Space& space, std::span<const double> values)
      : sampler_(sampler), space_(space), values_{values.data(), 1} {}

  /// Finds the zero between two points, where f > 0 at the first and f ≤ 0 at the second. A few
  /// bisections are followed by linear interpolation.
  [[nodiscard]] Coordinates bisect(std::array<Coordinates, 2> ends,
                                   std::array<double, 2> end_values) const {
    constexpr int kBisections = 4;
    for (int step = 0; step < kBisections; ++step) {
      const Coordinates middle = 0.5 * (ends[0] + ends[1]);
      const double value = value_at(middle);
      if (std::isnan(value)) break;
      const std::size_t replaced = value > 0.0 ? 0 : 1;
      ends.at(replaced) = middle;
      end_values.at(replaced) = value;
    }
    return space_.inside(zero_between(ends[0], end_values[0], ends[1], end_values[1]));
  }

  /// Follows Newton's method along the gradient, x ← x − f ∇f / |∇f|². Returns nothing if that does
  /// not converge. `spacing` is the distance between the particles near the point.
  [[nodiscard]] std::optional<Coordinates> newton(Coordinates point, double spacing) const {
    constexpr int kMaxSteps = 8;
    constexpr double kConvergedStep = 1e-6;  // in spacings
    for (int iteration = 0; iteration < kMaxSteps; ++iteration) {
      const Coordinates gradient = gradient_at(point, spacing);
      const Coordinates step = -value_at(point) / squared_norm(gradient) * gradient;
      if (!is_finite(step)) break;
      point = space_.inside(point + step);
      if (norm(step) < kConvergedStep * spacing) return point;
    }
    return std::nullopt;
  }

 private:
  [[nodiscard]] double value_at(const Coordinates& point) const {
    const Place place = sampler_.locate(point, {});
    double value = 0.0;
    sampler_.sample({&place, 1}, values_, On::nodes, {&value, 1});
    return value;
  }

  /// Takes central differences over a tenth of the spacing, across which the fit is nearly linear.
  [[nodiscard]] Coordinates gradient_at(const Coordinates& point, double spacing) const {
    Coordinates gradient{};
    for (std::size_t axis = 0; axis < space_.dimension(); ++axis) {
      Coordinates half_step{};
      half_step[axis] = 0.05 * spacing;
      gradient[axis] =
          (value_at(point + half_step) - value_at(point - half_step)) / (0.1 * spacing);
    }
    return gradient;
  }

  const Sampler& sampler_;
  const Space& space_;
  Column values_;
};

}  // namespace

std::vector<Facet> particle_contour(const MemberView& particles, const Sampler& sampler,
                                    const Space& space, std::span<const double> values,
                                    std::span<const double> query_points) {
  const std::size_t dimension = particles.dimension;
  const PointIndex index(particles.nodes, space);
  const ZeroFinder finder(sampler, space, values);
  std::vector<PointIndex::Found> neighbors;
  std::vector<Facet> zeros;

  for (std::size_t k = 0; k < query_points.size() / dimension; ++k) {
    const Coordinates point = coordinates_at(query_points, dimension, k);
    if (!is_finite(point)) continue;
    index.nearest(point, 2, neighbors);
    const double spacing = std::sqrt(neighbors.back().squared_distance);
    if (const auto zero = finder.newton(point, spacing)) zeros.push_back({{*zero}, 1});
  }

  for (const std::uint32_t particle : index.order()) {
    const Coordinates point = coordinates_at(particles.nodes, dimension, particle);
    index.nearest(point, ParticleSampler::kNeighbors + 1, neighbors);
    for (const PointIndex::Found& neighbor : neighbors) {
      const Coordinates other = coordinates_at(particles.nodes, dimension, neighbor.point);
      std::array ends{point, point + space.offset(point, other)};
      std::array end_values{values[particle], values[neighbor.point]};
      if (end_values[1] > 0.0) {
        std::swap(ends[0], ends[1]);
        std::swap(end_values[0], end_values[1]);
      }
      if (end_values[0] > 0.0 && end_values[1] <= 0.0)
        zeros.push_back({{finder.bisect(ends, end_values)}, 1});
    }
  }
  return zeros;
}

}  // namespace ammenkf::detail
