// The stabilized step of "Solvers" in docs/method.md. Like the Euler kernel, it gives the same bits
// on every instruction set.
//
// The stencils are made once, on the mesh as it will be halfway through the step. The values then
// follow a linear equation, which the second-order Runge-Kutta-Chebyshev method solves.

#include "kernels/simd.hpp"

namespace ammenkf::kernels::AMMENKF_ISA {
namespace runge_kutta_chebyshev {
namespace {

/// The most that any gap may change in a step, as a fraction of itself. The stencils are frozen
/// during a step, so a larger fraction takes fewer steps but errs more. It is a judgment.
constexpr double kMostStrain = 0.04;

/// The method's customary damping ε. With it, s stages are stable for rates of decay up to about
/// 0.65 (s² − 1) / dt, so s² must be 1 + dt × rate / 0.65.
constexpr double kDamping = 2.0 / 13.0;
constexpr double kSquaredStagesPerRate = 1.54;

/// A step that seems to need more stages than this has blown up, and is not worth them.
constexpr double kMostStages = 1e4;

Vector magnitude(Vector v) { return v < 0.0 ? -v : v; }

double largest_lane(Vector v) {
  double largest = v[0];
  for (std::size_t lane = 1; lane < kLanes; ++lane) largest = v[lane] > largest ? v[lane] : largest;
  return largest;
}

/// Copies the ends of a periodic array past its opposite ends, as far as the stencils reach.
void fill_halo(double* array, std::size_t nodes) {
  for (std::size_t i = 0; i < 2 * kPadding; ++i) array[nodes + i] = array[i];
  for (std::size_t i = 1; i <= kWidestReach; ++i) *(array - i) = *(array + nodes - i);
}

/// The weights of a node's kReach neighbors behind, and then of those ahead, each from the nearest
/// outward. The tendency is Σ weight (u_neighbor − u_node).
template <std::size_t kReach>
struct Stencil {
  static constexpr std::size_t kCount = 2 * kReach;
  Vector weights[kCount];

  static constexpr std::ptrdiff_t neighbor_offset(std::size_t j) {
    return j < kReach ? -1 - static_cast<std::ptrdiff_t>(j)
                      : static_cast<std::ptrdiff_t>(j + 1 - kReach);
  }

  /// The weights of second u_zz + fourth u_zzzz, for the polynomial u through all the nodes.
  static Stencil of_polynomial(const double* gaps, double second, double fourth) {
    Vector offsets[kCount];
#pragma GCC unroll 6
    for (std::size_t j = 0; j < kReach; ++j) {
      offsets[j] = (j > 0 ? offsets[j - 1] : Vector{}) - load(gaps - 1 - j);
      offsets[kReach + j] = (j > 0 ? offsets[kReach + j - 1] : Vector{}) + load(gaps + j);
    }
    // The coefficients of the product of (x - offset), from the highest power down.
    Vector product[kCount + 1] = {broadcast(1.0)};
#pragma GCC unroll 12
    for (std::size_t j = 0; j < kCount; ++j) {
#pragma GCC unroll 12
      for (std::size_t k = j + 1; k > 0; --k) product[k] -= offsets[j] * product[k - 1];
    }
    Stencil stencil;
#pragma GCC unroll 12
    for (std::size_t j = 0; j < kCount; ++j) {
      // Dividing out (x - offset) and multiplying by x gives this node's basis polynomial.
      Vector quotient[kCount - 1] = {broadcast(1.0)};
#pragma GCC unroll 12
      for (std::size_t k = 1; k < kCount - 1; ++k)
        quotient[k] = product[k] + offsets[j] * quotient[k - 1];
      Vector at_own_node = offsets[j];
#pragma GCC unroll 12
      for (std::size_t k = 0; k < kCount; ++k) {
        if (k != j) at_own_node *= offsets[j] - offsets[k];
      }
      stencil.weights[j] =
          (2.0 * second * quotient[kCount - 2] + 24.0 * fourth * quotient[kCount - 4]) /
          at_own_node;
    }
    return stencil;
  }
};

/// The weights of second D u + fourth D D u, where D is the three-point second difference.
Stencil<2> repeated_differences(const double* gaps, double second, double fourth) {
  Vector behind[3];
  Vector ahead[3];
  for (std::size_t k = 0; k < 3; ++k) {
    const Vector before = load(gaps - 2 + k);
    const Vector after = load(gaps - 1 + k);
    behind[k] = 2.0 / (before * (before + after));
    ahead[k] = 2.0 / (after * (before + after));
  }
  const Vector diagonal = behind[1] + ahead[1];
  return {{behind[1] * (second - fourth * (diagonal + behind[0] + ahead[0])),
           fourth * behind[1] * behind[0],
           ahead[1] * (second - fourth * (diagonal + behind[2] + ahead[2])),
           fourth * ahead[1] * ahead[2]}};
}

/// A Chebyshev polynomial T_j and its first two derivatives at one point. It starts as T_0.
struct Chebyshev {
  double value = 1.0;
  double slope = 0.0;
  double curvature = 0.0;

  /// T_(j+1) = 2 x T_j − T_(j−1)
  [[nodiscard]] Chebyshev next(const Chebyshev& before, double x) const {
    return {2.0 * x * value - before.value, 2.0 * (value + x * slope) - before.slope,
            2.0 * (2.0 * slope + x * curvature) - before.curvature};
  }
  /// The method's b_j = T_j″ / T_j′².
  [[nodiscard]] double weight() const { return curvature / (slope * slope); }
};

template <std::size_t kReach>
class Stepper {
 public:
  Stepper(Ring& ring, const ChebyshevStep& step) : ring_(ring), step_(step) {}

  /// Takes one step, and returns its length.
  double run() {
    fill_halo(ring_.gaps, ring_.nodes);
    fill_halo(ring_.values, ring_.nodes);
    Vector strain_rate{};
    for (std::size_t i = 0; i < ring_.nodes; i += kLanes) {
      const Vector rate = magnitude(forward_difference(ring_.values, i) / load(ring_.gaps + i));
      strain_rate = strain_rate > rate ? strain_rate : rate;
    }
    const double steps = __builtin_ceil(step_.longest * largest_lane(strain_rate) / kMostStrain);
    const double dt = steps > 1.0 ? step_.longest / steps : step_.longest;

    const double* end = integrate(dt, make_stencils(dt));
    // The nodes move by dz/dt = u, with the trapezoidal rule.
    ring_.position += 0.5 * dt * (ring_.values[0] + end[0]);
    for (std::size_t i = 0; i < ring_.nodes; i += kLanes) {
      store(ring_.gaps + i,
            load(ring_.gaps + i) +
                0.5 * dt * (forward_difference(ring_.values, i) + forward_difference(end, i)));
      store(ring_.values + i, load(end + i));
    }
    return dt;
  }

 private:
  static Vector forward_difference(const double* values, std::size_t i) {
    return load(values + i + 1) - load(values + i);
  }

  [[nodiscard]] double* scratch_array(std::size_t index) const {
    return step_.scratch + index * ring_.capacity;
  }
  [[nodiscard]] double* weights(std::size_t j) const {
    return scratch_array(kChebyshevArrays - 1 - j);
  }

  /// Stores the stencils of the mesh at mid-step. Returns Gershgorin's bound on the fastest rate of
  /// decay.
  double make_stencils(double dt) {
    double* const halfway = scratch_array(0);
    for (std::size_t i = 0; i < ring_.nodes; i += kLanes) {
      store(halfway + i, load(ring_.gaps + i) + 0.5 * dt * forward_difference(ring_.values, i));
    }
    fill_halo(halfway, ring_.nodes);
    Vector fastest_decay{};
    for (std::size_t i = 0; i < ring_.nodes; i += kLanes) {
      Stencil<kReach> stencil;
      if constexpr (kReach == 2) {
        if (step_.points == 3)
          stencil = repeated_differences(halfway + i, step_.second, step_.fourth);
      }
      if (step_.points != 3)
        stencil = Stencil<kReach>::of_polynomial(halfway + i, step_.second, step_.fourth);
      Vector diagonal{};
      Vector off_diagonal{};
      for (std::size_t j = 0; j < 2 * kReach; ++j) {
        store(weights(j) + i, stencil.weights[j]);
        diagonal += stencil.weights[j];
        off_diagonal += magnitude(stencil.weights[j]);
      }
      const Vector bound = magnitude(diagonal) + off_diagonal;
      fastest_decay = fastest_decay > bound ? fastest_decay : bound;
    }
    return largest_lane(fastest_decay);
  }

  [[nodiscard]] Vector tendency(const double* values, std::size_t i) const {
    const Vector center = load(values + i);
    Vector total{};
#pragma GCC unroll 12
    for (std::size_t j = 0; j < 2 * kReach; ++j) {
      total +=
          load(weights(j) + i) * (load(values + i + Stencil<kReach>::neighbor_offset(j)) - center);
    }
    return total;
  }

  /// Returns the values at the end of the step, with their halo. For the tendency F, the stages are
  ///
  ///     Y_1 = Y_0 + b_1 ω₁ dt F(Y_0)
  ///     Y_j = Y_0 + μ_j (Y_(j−1) − Y_0) + ν_j (Y_(j−2) − Y_0) + μ̃_j dt F(Y_(j−1)) + γ̃_j dt F(Y_0)
  ///
  /// where the polynomials are taken at ω₀ = 1 + ε / s², and ω₁ = T_s′ / T_s″.
  const double* integrate(double dt, double fastest_decay) {
    const double needed = __builtin_sqrt(1.0 + kSquaredStagesPerRate * dt * fastest_decay);
    const int stages = needed > 1.0 && needed < kMostStages ? static_cast<int>(needed) + 1 : 2;
    const double omega0 = 1.0 + kDamping / (stages * stages);
    Chebyshev before;
    Chebyshev last{omega0, 1.0, 0.0};
    const double first_weight = last.next(before, omega0).weight();  // b_0 = b_1 = b_2
    for (int j = 2; j <= stages; ++j) {
      const Chebyshev next = last.next(before, omega0);
      before = last;
      last = next;
    }
    const double omega1 = last.slope / last.curvature;

    const double* const start = ring_.values;
    double* const initial_change = scratch_array(0);
    const double* older = start;
    double* newer = scratch_array(1);
    for (std::size_t i = 0; i < ring_.nodes; i += kLanes) {
      const Vector change = dt * tendency(start, i);
      store(initial_change + i, change);
      store(newer + i, load(start + i) + first_weight * omega1 * change);
    }
    fill_halo(newer, ring_.nodes);

    before = {};
    last = {omega0, 1.0, 0.0};
    double older_weight = first_weight;
    double newer_weight = first_weight;
    for (int j = 2; j <= stages; ++j) {
      const Chebyshev current = last.next(before, omega0);
      const double mu = 2.0 * omega0 * current.weight() / newer_weight;
      const double nu = -current.weight() / older_weight;
      const double mu_tilde = mu * omega1 / omega0;
      const double gamma_tilde = -(1.0 - newer_weight * last.value) * mu_tilde;
      double* const newest = scratch_array(1 + static_cast<std::size_t>(j - 1) % 2);
      for (std::size_t i = 0; i < ring_.nodes; i += kLanes) {
        const Vector base = load(start + i);
        store(newest + i,
              base + (mu * (load(newer + i) - base) + nu * (load(older + i) - base) +
                      mu_tilde * dt * tendency(newer, i) + gamma_tilde * load(initial_change + i)));
      }
      fill_halo(newest, ring_.nodes);
      older = newer;
      newer = newest;
      before = last;
      last = current;
      older_weight = newer_weight;
      newer_weight = current.weight();
    }
    return newer;
  }

  Ring& ring_;
  const ChebyshevStep& step_;
};

}  // namespace
}  // namespace runge_kutta_chebyshev

double chebyshev(Ring& ring, const ChebyshevStep& step) {
  using runge_kutta_chebyshev::Stepper;
  switch (step.points) {
    case 13:
      return Stepper<6>(ring, step).run();
    case 11:
      return Stepper<5>(ring, step).run();
    case 9:
      return Stepper<4>(ring, step).run();
    case 7:
      return Stepper<3>(ring, step).run();
    default:
      return Stepper<2>(ring, step).run();
  }
}

}  // namespace ammenkf::kernels::AMMENKF_ISA
