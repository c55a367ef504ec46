// Finite volumes of second order: the MUSCL-Hancock scheme with the HLLC flux.

#include "models/shock_tube.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <string>
#include <utility>

#include "geometry/vectors.hpp"
#include "mesh/clean.hpp"
#include "mesh/member.hpp"
#include "models/line_model.hpp"
#include "support/check.hpp"
#include "support/parallel.hpp"

namespace ammenkf::detail {
namespace {

constexpr std::array kGasFields{"density", "velocity", "pressure"};

/// The primitive variables (rho, u, p), or their slopes.
using Primitive = Coordinates;
constexpr std::size_t kDensity = 0;
constexpr std::size_t kVelocity = 1;
constexpr std::size_t kPressure = 2;

/// The conserved variables (rho, rho u, E) per unit length, or their fluxes.
using Conserved = Coordinates;

bool is_physical_state(const Primitive& gas) {
  return gas[kDensity] > 0.0 && gas[kPressure] > 0.0 && is_finite(gas);
}

/// An ideal gas, whose energy per unit length is E = p / (gamma - 1) + rho u^2 / 2.
struct IdealGas {
  double gamma;

  [[nodiscard]] double sound_speed(const Primitive& gas) const {
    return std::sqrt(gamma * gas[kPressure] / gas[kDensity]);
  }

  [[nodiscard]] Conserved conserved(const Primitive& gas) const {
    const auto& [density, velocity, pressure] = gas;
    return {density, density * velocity,
            pressure / (gamma - 1.0) + 0.5 * density * velocity * velocity};
  }

  [[nodiscard]] Primitive primitive(const Conserved& state) const {
    const auto& [density, momentum, energy] = state;
    return {density, momentum / density,
            (gamma - 1.0) * (energy - 0.5 * momentum * momentum / density)};
  }

  /// Returns the flux of the Euler equations: F = u U + (0, p, p u).
  [[nodiscard]] Conserved flux(const Primitive& gas) const {
    const auto& [density, velocity, pressure] = gas;
    return velocity * conserved(gas) + Conserved{0.0, pressure, pressure * velocity};
  }

  /// Returns the HLLC flux through a face, from the states on its two sides. The Riemann problem is
  /// approximated by three waves: the slowest, the contact and the fastest.
  [[nodiscard]] Conserved hllc_flux(const Primitive& left, const Primitive& right) const {
    const double slowest =
        std::min(left[kVelocity] - sound_speed(left), right[kVelocity] - sound_speed(right));
    const double fastest =
        std::max(left[kVelocity] + sound_speed(left), right[kVelocity] + sound_speed(right));
    if (slowest >= 0.0) return flux(left);
    if (fastest <= 0.0) return flux(right);

    // With the mass flux m = rho (S - u) through each outer wave of speed S, the contact's speed is
    // S* = (p_R - p_L + m_L u_L - m_R u_R) / (m_L - m_R).
    const double mass_left = left[kDensity] * (slowest - left[kVelocity]);
    const double mass_right = right[kDensity] * (fastest - right[kVelocity]);
    const double contact = (right[kPressure] - left[kPressure] + mass_left * left[kVelocity] -
                            mass_right * right[kVelocity]) /
                           (mass_left - mass_right);

    // On the upwind side of the contact, F* = F + S (U* - U), where
    // U* = m / (S - S*) (1, S*, E / rho + (S* - u) (S* + p / m)).
    const Primitive& upwind = contact >= 0.0 ? left : right;
    const auto& [density, velocity, pressure] = upwind;
    const double wave_speed = contact >= 0.0 ? slowest : fastest;
    const double mass = density * (wave_speed - velocity);
    const Conserved state = conserved(upwind);
    const double energy = state.back();
    const Conserved star =
        mass / (wave_speed - contact) *
        Conserved{1.0, contact,
                  energy / density + (contact - velocity) * (contact + pressure / mass)};
    return flux(upwind) + wave_speed * (star - state);
  }
};

/// Applies the monotonized central limiter to the slopes l and r on either side of a cell. Each
/// component is minmod(2 l, 2 r, (l + r) / 2), which is zero at an extremum.
Coordinates limited_slope(const Coordinates& left, const Coordinates& right) {
  Coordinates slope{};
  for (std::size_t k = 0; k < slope.size(); ++k) {
    if (left[k] * right[k] <= 0.0) continue;
    const double magnitude = std::min(2.0 * std::min(std::abs(left[k]), std::abs(right[k])),
                                      0.5 * std::abs(left[k] + right[k]));
    slope[k] = std::copysign(magnitude, left[k]);
  }
  return slope;
}

/// Advances one member, whose cells it holds in conserved variables.
class ShockTubeSolver {
 public:
  ShockTubeSolver(const ShockTube& model, const MemberView& member)
      : limits_(model.limits), gas_{model.gamma}, nodes_(member.nodes.begin(), member.nodes.end()) {
    for (std::size_t cell = 0; cell < member.cell_count(); ++cell) {
      const auto value = [&](std::size_t variable) {
        return field_of(member, kGasFields.at(variable)).values[cell];
      };
      cells_.push_back(gas_.conserved({value(kDensity), value(kVelocity), value(kPressure)}));
    }
  }

  [[nodiscard]] Member member() const {
    Member result{.nodes = nodes_, .cells = chain_cells(nodes_.size(), false)};
    const std::vector<Primitive> states = primitives();
    for (std::size_t variable = 0; variable < kGasFields.size(); ++variable) {
      Field& field = result.cell_fields.emplace_back(Field{kGasFields.at(variable), {}});
      for (const Primitive& state : states) field.values.push_back(state[variable]);
    }
    return result;
  }

  [[nodiscard]] bool is_physical() const {
    return std::ranges::all_of(
        cells_, [&](const Conserved& cell) { return is_physical_state(gas_.primitive(cell)); });
  }

  /// Halves the cells that are much wider than their target, and merges pairs of cells that are
  /// much narrower. Both conserve mass, momentum and energy.
  void adapt_mesh() {
    // These multiples of the target width trade how closely the mesh follows the target against how
    // often cells change, since every merge smears the solution. The first is above the second, so
    // that a cell that was just split is not merged again. They are not otherwise critical.
    constexpr double kSplitAbove = 1.5;
    constexpr double kMergeBelow = 1.2;
    // A cell under this fraction of min_spacing, as an analysis may leave one, is always merged,
    // since it would dictate the time step.
    constexpr double kSliverFraction = 0.4;

    const std::vector<double> targets = target_widths();
    const std::vector<Conserved> slopes = limited_slopes(cells_);
    const auto merges_with_next = [&](std::size_t i) {
      return i + 1 < cells_.size() &&
             (std::min(width(i), width(i + 1)) < kSliverFraction * limits_.min_spacing ||
              width(i) + width(i + 1) < kMergeBelow * std::min(targets[i], targets[i + 1]));
    };
    std::vector<double> nodes{nodes_.front()};
    std::vector<Conserved> cells;
    for (std::size_t i = 0; i < cells_.size(); ++i) {
      if (merges_with_next(i)) {
        cells.push_back(cells_[i] +
                        width(i + 1) / (width(i) + width(i + 1)) * (cells_[i + 1] - cells_[i]));
        ++i;
      } else if (width(i) > kSplitAbove * targets[i]) {
        // The centers of the two halves are a quarter of the width from the cell's center.
        Conserved offset = 0.25 * width(i) * slopes[i];
        if (!is_physical_state(gas_.primitive(cells_[i] - offset)) ||
            !is_physical_state(gas_.primitive(cells_[i] + offset)))
          offset = {};
        cells.insert(cells.end(), {cells_[i] - offset, cells_[i] + offset});
        nodes.push_back(nodes_[i] + 0.5 * width(i));
      } else {
        cells.push_back(cells_[i]);
      }
      nodes.push_back(nodes_[i + 1]);
    }
    nodes_ = std::move(nodes);
    cells_ = std::move(cells);
  }

  /// Takes one stable step of at most `max_step`, and returns its length.
  double step(double max_step) {
    const std::vector<Primitive> states = primitives();
    const std::vector<Primitive> slopes = limited_slopes(states);
    const double dt = stable_step(states, max_step);

    // The ends are open: the gas beyond each end is taken to equal the gas in the cell at that end.
    Primitive previous_right = states.front();
    std::vector<Conserved> fluxes;
    for (std::size_t i = 0; i < states.size(); ++i) {
      // The values at the cell's two faces are advanced by half a step, with
      // -dW/dt = u W_x + (rho u_x, p_x / rho, gamma p u_x) for W = (rho, u, p).
      const auto& [density, velocity, pressure] = states[i];
      const Primitive& slope = slopes[i];
      const Primitive rate =
          velocity * slope + Primitive{density * slope[kVelocity], slope[kPressure] / density,
                                       gas_.gamma * pressure * slope[kVelocity]};
      Primitive left = states[i] - 0.5 * dt * rate - 0.5 * width(i) * slope;
      Primitive right = left + width(i) * slope;
      if (!is_physical_state(left) || !is_physical_state(right)) left = right = states[i];
      fluxes.push_back(gas_.hllc_flux(std::exchange(previous_right, right), left));
    }
    fluxes.push_back(gas_.flux(previous_right));

    // U_i <- U_i - dt / width_i (F_(i+1/2) - F_(i-1/2))
    for (std::size_t i = 0; i < states.size(); ++i)
      cells_[i] = cells_[i] - dt / width(i) * (fluxes[i + 1] - fluxes[i]);
    return dt;
  }

 private:
  [[nodiscard]] double width(std::size_t cell) const { return nodes_[cell + 1] - nodes_[cell]; }

  [[nodiscard]] std::vector<Primitive> primitives() const {
    std::vector<Primitive> states(cells_.size());
    std::ranges::transform(cells_, states.begin(),
                           [&](const Conserved& cell) { return gas_.primitive(cell); });
    return states;
  }

  /// Returns the longest step, up to `max_step`, in which no wave crosses a cell or its neighbor.
  [[nodiscard]] double stable_step(const std::vector<Primitive>& states, double max_step) const {
    // The scheme is stable up to a Courant number of 1. The margin costs steps, and allows for
    // shocks that are faster than |u| + c.
    constexpr double kCourant = 0.7;
    double dt = max_step;
    for (std::size_t i = 0; i < states.size(); ++i) {
      const double narrowest =
          std::min({width(i > 0 ? i - 1 : i), width(i), width(std::min(i + 1, states.size() - 1))});
      const double wave_speed = std::abs(states[i][kVelocity]) + gas_.sound_speed(states[i]);
      dt = std::min(dt, kCourant * narrowest / wave_speed);
    }
    return dt;
  }

  /// Returns the slope from the center of cell i to the center of the next.
  [[nodiscard]] Coordinates slope_to_next(const std::vector<Coordinates>& values,
                                          std::size_t i) const {
    return 2.0 / (width(i) + width(i + 1)) * (values[i + 1] - values[i]);
  }

  /// Returns each cell's slope, of primitive or of conserved variables. The end cells have none.
  [[nodiscard]] std::vector<Coordinates> limited_slopes(
      const std::vector<Coordinates>& values) const {
    std::vector<Coordinates> slopes(values.size());
    for (std::size_t i = 1; i + 1 < values.size(); ++i)
      slopes[i] = limited_slope(slope_to_next(values, i - 1), slope_to_next(values, i));
    return slopes;
  }

  /// Returns the width that each cell should have: within the limits on spacing, the distance over
  /// which the gas changes by a set fraction,
  ///
  ///     width = change / max(|rho_x| / rho, |u_x| / c, |p_x| / p).
  [[nodiscard]] std::vector<double> target_widths() const {
    // Cells reach min_spacing where the gas would change by its own size within 1 / kRefinement of
    // the tube. A smaller value refines weaker waves, and costs more cells. It is a judgment.
    constexpr double kRefinement = 10.0;
    // The targets grow by at most this fraction from cell to cell. Slower growth costs more cells,
    // and keeps a moving wave among narrow ones. It is not critical.
    constexpr double kGrading = 0.2;

    const double change = kRefinement * limits_.min_spacing / (nodes_.back() - nodes_.front());
    const std::vector<Primitive> states = primitives();
    std::vector<double> targets(states.size(), limits_.max_spacing);
    for (std::size_t i = 0; i + 1 < states.size(); ++i) {
      const Primitive slope = slope_to_next(states, i);
      const Primitive mean = 0.5 * (states[i] + states[i + 1]);
      const double relative_slope = std::max({std::abs(slope[kDensity]) / mean[kDensity],
                                              std::abs(slope[kVelocity]) / gas_.sound_speed(mean),
                                              std::abs(slope[kPressure]) / mean[kPressure]});
      if (relative_slope * targets[i] > change)
        targets[i] = std::max(change / relative_slope, limits_.min_spacing);
      targets[i + 1] = std::min(targets[i + 1], targets[i] + kGrading * targets[i]);
    }
    for (std::size_t i = states.size(); i-- > 1;)
      targets[i - 1] = std::min(targets[i - 1], targets[i] + kGrading * targets[i]);
    return targets;
  }

  MeshLimits limits_;
  IdealGas gas_;
  std::vector<double> nodes_;
  std::vector<Conserved> cells_;
};

void check_shock_tube_member(const MemberView& member, const std::string& who) {
  const CleanMember clean(member, Space(member.dimension), who);
  require(member.dimension == 1 && std::ranges::is_sorted(member.nodes) &&
              std::ranges::equal(member.cells, chain_cells(member.node_count(), false)),
          who, " must be 1-D, with its nodes in order and a cell from each to the next");
  require(member.fields.empty() && member.cell_fields.size() == kGasFields.size(), who,
          " must have the cell fields 'density', 'velocity' and 'pressure', and no others");
  for (const char* name : kGasFields)
    require(field_of(member, name, who).components == 1, who, ": '", name, "' must be a scalar");
}

}  // namespace

void validate(const ShockTube& model) {
  validate(model.limits);
  require(model.gamma > 1.0 && std::isfinite(model.gamma), "gamma must be over 1, got ",
          model.gamma);
}

std::vector<Member> advance(const ShockTube& model, std::span<const MemberView> members,
                            double duration, const Execution& execution) {
  validate(model);
  require_at_least("the duration", duration, 0.0);
  std::vector<Member> advanced(members.size());
  parallel_for(members.size(), execution, [&](std::size_t i) {
    const std::string who = concat("member ", i);
    check_shock_tube_member(members[i], who);
    ShockTubeSolver solver(model, members[i]);
    require(solver.is_physical(), who, " must have a positive density and pressure");
    for (double remaining = duration; remaining > 0.0;) {
      poll();
      solver.adapt_mesh();
      remaining -= solver.step(remaining);
      if (!solver.is_physical()) throw BlowUp(i);
    }
    advanced[i] = solver.member();
  });
  return advanced;
}

}  // namespace ammenkf::detail
