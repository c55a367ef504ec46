// "The ice-edge model" in docs/method.md.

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
#include "support/check.hpp"
#include "support/parallel.hpp"

namespace ammenkf::detail {
namespace {

/// The divergent part of the wind, beside the rest.
constexpr double kDivergence = 0.05;

/// The wind at a point of the unit square. It has no component through the walls.
Point wind_at(Point point, std::span<const double> amplitudes) {
  std::array<double, kWindWaves> sin_x{};
  std::array<double, kWindWaves> cos_x{};
  std::array<double, kWindWaves> sin_y{};
  std::array<double, kWindWaves> cos_y{};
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
  Point wind;
  for (std::size_t i = 0; i < kWindWaves; ++i) {
    for (std::size_t j = 0; j < kWindWaves; ++j) {
      const auto k = static_cast<double>(i + 1);
      const auto l = static_cast<double>(j + 1);
      const Point wave{(l + kDivergence * k) * sin_x[i] * cos_y[j],
                       (kDivergence * l - k) * cos_x[i] * sin_y[j]};
      wind = wind + amplitudes[i * kWindWaves + j] * wave;
    }
  }
  return wind;
}

/// Linear finite elements with lumped masses, in as many Euler steps as the worst triangle needs.
void diffuse(const MemberView& mesh, std::span<double> velocity, double amount) {
  std::vector<std::array<double, 3>> conductances(triangle_count(mesh));
  std::vector<double> masses(mesh.node_count());
  std::vector<double> rates(mesh.node_count());
  for (std::size_t cell = 0; cell < triangle_count(mesh); ++cell) {
    const Corners corners = corners_of(mesh.cells, cell);
    const double area = triangle_of(mesh, cell).area();
    for (std::size_t k = 0; k < 3; ++k) {
      const auto [apex, from, to] =
          triangle_of(mesh.nodes, {corners[k], corners[(k + 1) % 3], corners[(k + 2) % 3]});
      conductances[cell][k] = dot(from - apex, to - apex) / (4.0 * area);
      masses[corners[k]] += area / 3.0;
      rates[corners[k]] += squared(to - from) / (4.0 * area);
    }
  }
  double fastest = 0.0;
  for (std::size_t node = 0; node < masses.size(); ++node) {
    if (masses[node] > 0.0) fastest = std::max(fastest, rates[node] / masses[node]);
  }
  const Steps steps(amount, 0.5 / fastest);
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

void step(const IceModel& model, std::span<const double> wind, double dt, Member& member) {
  const std::span<double> velocity = field_of(member, "u").values;
  const double pull = -std::expm1(-dt / model.relaxation_time);
  for (std::size_t node = 0; node < member.node_count(); ++node) {
    const Point now = point_at(velocity, node);
    set_point(velocity, node, now + pull * (wind_at(point_at(member.nodes, node), wind) - now));
  }
  diffuse(member, velocity, model.viscosity * dt);

  const std::vector<double> start = member.nodes;
  std::vector<double> moves(velocity.size());
  std::ranges::transform(velocity, moves.begin(), [=](double speed) { return dt * speed; });
  move_nodes(member, std::move(moves), Space(2), always_fixed);
  std::vector<double>& ice = field_of(member, "c").values;
  for (std::size_t cell = 0; cell < ice.size(); ++cell) {
    const Corners corners = corners_of(member.cells, cell);
    ice[cell] *= triangle_of(start, corners).area() / triangle_of(member.nodes, corners).area();
  }
  member = remesh_triangles(member, model.limits).member;
}

void check_member(const MemberView& member, const std::string& who) {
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
  constexpr std::size_t kCount = kWindWaves * kWindWaves;
  validate(model);
  require(winds.size() == members.size() * kCount, "each member needs ", kCount,
          " wind amplitudes");
  const Steps steps(duration, model.time_step);
  std::vector<Member> advanced(members.size());
  parallel_for(members.size(), execution, [&](std::size_t i) {
    check_member(members[i], concat("member ", i));
    advanced[i] = copy(members[i]);
    for (std::size_t k = 0; k < steps.count; ++k) {
      poll();
      step(model, winds.subspan(i * kCount, kCount), steps.length, advanced[i]);
    }
  });
  return advanced;
}

}  // namespace ammenkf::detail
