// The model that "The ice-edge model" in docs/method.md describes.

#include "models/ice_drift.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "mesh/clean.hpp"
#include "mesh/member.hpp"
#include "mesh/moves.hpp"
#include "mesh/triangles/remesher.hpp"
#include "mesh/triangles/triangle.hpp"
#include "models/flow.hpp"
#include "support/array_view.hpp"
#include "support/check.hpp"
#include "support/parallel.hpp"

namespace ammenkf::detail {
namespace {

/// The strength of the wind's divergent part, relative to its rotational part. It is a part of the
/// experiment's definition: enough to pile up and thin the ice, while the drift stays mostly
/// rotation.
constexpr double kDivergence = 0.05;

/// Returns the wind at a point of the unit square. With d = kDivergence, mode (k, l) is
///
///     ((l + d k) sin(k pi x) cos(l pi y),  (d l - k) cos(k pi x) sin(l pi y)),
///
/// which has no component through the walls.
Point wind_at(Point point, std::span<const double> amplitudes) {
  std::array<double, kWindWaves> sin_x{};
  std::array<double, kWindWaves> cos_x{};
  std::array<double, kWindWaves> sin_y{};
  std::array<double, kWindWaves> cos_y{};
  // The sines and cosines of the multiples of pi x follow from the angle-sum formulas.
  const auto harmonics = [](double x, auto& sines, auto& cosines) {
    sines[0] = std::sin(std::numbers::pi * x);
    cosines[0] = std::cos(std::numbers::pi * x);
    for (std::size_t k = 1; k < kWindWaves; ++k) {
      sines[k] = sines[k - 1] * cosines[0] + cosines[k - 1] * sines[0];
      cosines[k] = cosines[k - 1] * cosines[0] - sines[k - 1] * sines[0];
    }
  };
  harmonics(point.x, sin_x, cos_x);
  harmonics(point.y, sin_y, cos_y);
  const auto amplitude = shaped(amplitudes, kWindWaves, kWindWaves);
  Point wind;
  for (std::size_t i = 0; i < kWindWaves; ++i) {
    for (std::size_t j = 0; j < kWindWaves; ++j) {
      const auto k = static_cast<double>(i + 1);
      const auto l = static_cast<double>(j + 1);
      const Point mode{(l + kDivergence * k) * sin_x[i] * cos_y[j],
                       (kDivergence * l - k) * cos_x[i] * sin_y[j]};
      wind = wind + amplitude(i, j) * mode;
    }
  }
  return wind;
}

/// Integrates du/dt = viscosity laplacian(u) over one time step, by linear finite elements with
/// lumped masses m:
///
///     m_i du_i/dt = viscosity sum_j c_ij (u_j - u_i),
///
/// where each triangle adds cot(angle opposite the edge) / 2 to the conductance c_ij of each edge.
void diffuse_velocity(const MemberView& mesh, std::span<double> velocity,
                      double viscosity_times_dt) {
  std::vector<std::array<double, 3>> conductances(triangle_count(mesh));
  std::vector<double> masses(mesh.node_count());
  std::vector<double> stiffness_diagonal(mesh.node_count());
  for (std::size_t cell = 0; cell < triangle_count(mesh); ++cell) {
    const Corners corners = corners_of(mesh.cells, cell);
    const double area = triangle_of(mesh, cell).area();
    for (std::size_t k = 0; k < 3; ++k) {
      const auto [apex, from, to] =
          triangle_of(mesh.nodes, {corners[k], corners[(k + 1) % 3], corners[(k + 2) % 3]});
      conductances[cell][k] = dot(from - apex, to - apex) / (4.0 * area);
      masses[corners[k]] += area / 3.0;
      stiffness_diagonal[corners[k]] += squared_norm(to - from) / (4.0 * area);
    }
  }
  double fastest_rate = 0.0;
  for (std::size_t node = 0; node < masses.size(); ++node) {
    if (masses[node] > 0.0)
      fastest_rate = std::max(fastest_rate, stiffness_diagonal[node] / masses[node]);
  }
  // Euler substeps are stable up to about 1 / fastest_rate. Half of that leaves a margin for obtuse
  // triangles, at twice the cost.
  const TimeSteps steps(viscosity_times_dt, 0.5 / fastest_rate);
  for (std::size_t step = 0; step < steps.count; ++step) {
    const std::vector<double> before(velocity.begin(), velocity.end());
    for (std::size_t cell = 0; cell < triangle_count(mesh); ++cell) {
      const Corners corners = corners_of(mesh.cells, cell);
      for (std::size_t k = 0; k < 3; ++k) {
        const std::size_t from = corners[(k + 1) % 3];
        const std::size_t to = corners[(k + 2) % 3];
        const Point flux =
            steps.length * conductances[cell][k] * (point_at(before, to) - point_at(before, from));
        set_point(velocity, from, point_at(velocity, from) + 1.0 / masses[from] * flux);
        set_point(velocity, to, point_at(velocity, to) - 1.0 / masses[to] * flux);
      }
    }
  }
}

/// Takes one time step: relaxes and diffuses the velocity, moves the nodes, and remeshes.
void take_ice_step(const IceModel& model, std::span<const double> wind, double dt, Member& member) {
  const std::span<double> velocity = field_of(member, "u").values;
  // du/dt = (wind - u) / relaxation_time, integrated exactly over the step.
  const double relaxed_fraction = -std::expm1(-dt / model.relaxation_time);
  for (std::size_t node = 0; node < member.node_count(); ++node) {
    const Point current = point_at(velocity, node);
    set_point(velocity, node,
              current + relaxed_fraction * (wind_at(point_at(member.nodes, node), wind) - current));
  }
  diffuse_velocity(member, velocity, model.viscosity * dt);

  const std::vector<double> old_nodes = member.nodes;
  std::vector<double> moves(velocity.size());
  std::ranges::transform(velocity, moves.begin(), [=](double component) { return dt * component; });
  move_nodes(member, std::move(moves), Space(2), always_fixed);

  // Each triangle conserves c * area.
  std::vector<double>& ice = field_of(member, "c").values;
  for (std::size_t cell = 0; cell < ice.size(); ++cell) {
    const Corners corners = corners_of(member.cells, cell);
    ice[cell] *= triangle_of(old_nodes, corners).area() / triangle_of(member.nodes, corners).area();
  }
  member = remesh_triangles(member, model.limits).member;
}

void check_ice_member(const MemberView& member, const std::string& who) {
  const CleanMember clean(member, Space(member.dimension), who);
  require(kind_of(clean.view()).traits.is_conforming && member.dimension == 2 &&
              field_of(member, "u", who).components == 2 && support_of(member, "u") == On::nodes &&
              field_of(member, "c", who).components == 1 && support_of(member, "c") == On::cells,
          who, " must be 2-D, with a velocity 'u' on its nodes and a scalar 'c' on its cells");
}

}  // namespace

void validate(const IceModel& model) {
  validate(model.limits);
  require_positive("time_step", model.time_step);
  require_positive("relaxation_time", model.relaxation_time);
  require_at_least("viscosity", model.viscosity, 0.0);
}

std::vector<Member> advance(const IceModel& model, std::span<const MemberView> members,
                            std::span<const double> winds, double duration,
                            const Execution& execution) {
  constexpr std::size_t kModes = kWindWaves * kWindWaves;
  validate(model);
  require(winds.size() == members.size() * kModes, "each member needs ", kModes,
          " wind amplitudes");
  const TimeSteps steps(duration, model.time_step);
  std::vector<Member> advanced(members.size());
  parallel_for(members.size(), execution, [&](std::size_t i) {
    check_ice_member(members[i], concat("member ", i));
    advanced[i] = copy(members[i]);
    for (std::size_t k = 0; k < steps.count; ++k) {
      poll();
      take_ice_step(model, shaped(winds, members.size(), kModes).row(i), steps.length, advanced[i]);
    }
  });
  return advanced;
}

}  // namespace ammenkf::detail
