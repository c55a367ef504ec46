#include "mesh/particles/sampler.hpp"

#include <numeric>

#include "geometry/facet.hpp"
#include "geometry/sphere.hpp"
#include "support/parallel.hpp"

namespace ammenkf::detail {
namespace {

/// A fit that may magnify noise by more than this is made again from more particles.
constexpr double kMostMagnified = 2.0;

/// The ways from a point to others, on a sphere in its tangent plane.
class Frame {
 public:
  Frame(const Coordinates& point, const Space& space) : point_(point), space_(space) {
    if (space.is_sphere()) compass_ = Compass::around(unit(point));
  }

  [[nodiscard]] Coordinates way_to(const Coordinates& other) const {
    const Coordinates way = space_.offset(point_, other);
    if (!space_.is_sphere()) return way;
    const Coordinates flat{dot(way, compass_.east), dot(way, compass_.north)};
    return flat == Coordinates{} ? Coordinates{norm(way)} : norm(way) * unit(flat);
  }

 private:
  Coordinates point_;
  const Space& space_;
  Compass compass_{};
};

/// Turns the weights of a least-squares plane through points at these ways into those that give its
/// value at no way at all. Returns whether the points spread along all axes.
bool fit_plane(std::span<const Coordinates> ways, std::span<double> weights, std::size_t axes) {
  const double total = std::reduce(weights.begin(), weights.end());
  Coordinates mean{};
  for (std::size_t k = 0; k < ways.size(); ++k) {
    weights[k] /= total;
    mean = mean + weights[k] * ways[k];
  }
  std::array<Coordinates, 3> rows{};
  for (std::size_t k = 0; k < ways.size(); ++k) {
    const Coordinates off = ways[k] - mean;
    for (std::size_t axis = 0; axis < 3; ++axis)
      rows[axis] = rows[axis] + weights[k] * off[axis] * off;
  }
  // Elimination, which leaves out a direction in which they do not spread.
  const Coordinates diagonal{rows[0][0], rows[1][1], rows[2][2]};
  const double trace = diagonal[0] + diagonal[1] + diagonal[2];
  Coordinates solved = mean;
  bool spans = true;
  for (std::size_t row = 0; row < axes; ++row) {
    const bool spreads = rows[row][row] > 1e-9 * diagonal[row] + 1e-20 * trace;
    spans = spans && spreads;
    const double by = spreads ? 1.0 / rows[row][row] : 0.0;
    rows[row] = by * rows[row];
    solved[row] *= by;
    for (std::size_t other = 0; other < axes; ++other) {
      const double factor = other == row ? 0.0 : rows[other][row];
      rows[other] = rows[other] - factor * rows[row];
      solved[other] -= factor * solved[row];
    }
  }
  for (std::size_t k = 0; k < ways.size(); ++k) weights[k] *= 1.0 - dot(ways[k] - mean, solved);
  return spans;
}

}  // namespace

ParticleSampler::ParticleSampler(std::span<const double> nodes, const Space& space)
    : StencilSampler(space),
      nodes_(nodes),
      box_(box_of(nodes, space.dimension())),
      points_(nodes, space),
      reaches_(reaches()),
      balls_{index_of_balls(1.0), index_of_balls(2.0)} {
  set_extent(box_, 2 * reaches_.size());
}

// On a stretched lattice, the nearest neighbors are all in one line, and more are needed.
std::vector<double> ParticleSampler::reaches() const {
  std::vector<double> reaches(nodes_.size() / dimension());
  std::vector<PointIndex::Found> found;
  std::vector<Coordinates> ways;
  std::vector<double> weights;
  for (std::size_t done = 0; const std::uint32_t particle : points_.order()) {
    if (done++ % 4096 == 0) poll();
    const Coordinates point = coordinates_at(nodes_, dimension(), particle);
    const Frame frame(point, space());
    for (std::size_t count = kNeighbors; count <= 16 * kNeighbors; count *= 2) {
      points_.nearest(point, count + 1, found);
      ways.clear();
      for (const PointIndex::Found& near : found)
        ways.push_back(frame.way_to(coordinates_at(nodes_, dimension(), near.point)));
      weights.assign(ways.size(), 1.0);
      if (found.size() <= count || fit_plane(ways, weights, space().given_dimension())) break;
    }
    reaches[particle] = std::sqrt(found.back().squared_distance);
  }
  return reaches;
}

Index ParticleSampler::index_of_balls(double growth) const {
  return {reaches_.size(), space(), box_, [&](std::size_t particle) {
            const Coordinates point = coordinates_at(nodes_, dimension(), particle);
            return BoundingBox{point, point}.widened(growth * reaches_[particle] + box_.slack());
          }};
}

double ParticleSampler::add_nearest(const Coordinates& point,
                                    std::vector<std::uint32_t>& particles) const {
  std::vector<PointIndex::Found> found;
  points_.nearest(point, kNeighbors + 1, found);
  for (const PointIndex::Found& near : found) {
    if (std::ranges::find(particles, near.point) == particles.end())
      particles.push_back(near.point);
  }
  return std::sqrt(found.back().squared_distance);
}

bool ParticleSampler::fit(const Coordinates& point, Stencil& out,
                          std::vector<Coordinates>& ways) const {
  const Frame frame(point, space());
  const double slack = box_.slack();
  for (const bool wide : {false, true}) {
    balls_.at(wide ? 1 : 0).all_near({point, point}, out.nodes);
    const double least_reach = wide && !out.nodes.empty() ? add_nearest(point, out.nodes) : 0.0;
    bool reached = false;
    ways.clear();
    out.weights.clear();
    for (const std::uint32_t particle : out.nodes) {
      const Coordinates way = frame.way_to(coordinates_at(nodes_, dimension(), particle));
      const double own_reach = (wide ? 2.0 : 1.0) * reaches_[particle];
      const double reach = std::max(own_reach, least_reach);
      const double distance = norm(way);
      reached = reached || distance < own_reach;
      if (distance <= slack) {
        out = {{particle}, {1.0}};
        return true;
      }
      if (distance >= reach) continue;
      out.nodes[ways.size()] = particle;
      ways.push_back(way);
      out.weights.push_back(std::pow((reach - distance) / (reach * distance), 2));
    }
    out.nodes.resize(ways.size());
    if (!reached || !hull_holds_origin(ways, slack)) continue;
    const bool spans = fit_plane(ways, out.weights, space().given_dimension());
    const double magnified =
        std::transform_reduce(out.weights.begin(), out.weights.end(), 0.0, std::plus(),
                              [](double w) { return std::abs(w); });
    if (wide || (spans && magnified <= kMostMagnified)) return true;
  }
  return false;
}

Place ParticleSampler::locate(const Coordinates& point, const Place& /*hint*/) const {
  Stencil around;
  std::vector<Coordinates> ways;
  const Coordinates at = space().is_sphere() ? space().inside(point) : point;
  return is_finite(point) && fit(at, around, ways) ? Place{0, at} : Place{};
}

Nearest ParticleSampler::nearest(const Coordinates& point, const Nearest& /*last*/) const {
  std::vector<PointIndex::Found> found;
  points_.nearest(point, 1, found);
  const Coordinates particle = coordinates_at(nodes_, dimension(), found.front().point);
  return {{0, particle}, space().offset(particle, point)};
}

void ParticleSampler::stencil(const Place& place, Stencil& out) const {
  std::vector<Coordinates> ways;
  ways.reserve(4 * kNeighbors);
  fit(place.within, out, ways);
}

void ParticleSampler::paint(const PointGrid& points, std::span<const Extended> columns, On /*on*/,
                            double* out) const {
  Stencil around;
  std::vector<Coordinates> ways;
  for (std::size_t k = 0; k < points.size(); ++k) {
    Coordinates point{};
    for (std::size_t axis = 0; axis < dimension(); ++axis) point[axis] = points.along(axis)[k];
    if (!fit(point, around, ways)) continue;
    for (std::size_t c = 0; c < columns.size(); ++c)
      out[c * points.size() + k] = weighted(columns[c].column, around.nodes.data(), around.weights);
  }
}

}  // namespace ammenkf::detail
