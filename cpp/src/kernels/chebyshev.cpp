// The stabilized step of "Solvers" in docs/method.md. Like the Euler kernel, it gives the same bits
// on every instruction set.
//
// The stencils are made once, on the mesh as it will be halfway through the step. The values then
// follow a linear equation, which the second-order Runge-Kutta-Chebyshev method solves.

#include "kernels/simd.hpp"

namespace ammenkf::kernels::AMMENKF_ISA {
namespace {

/// The most that any gap may change in a step, as a fraction of itself.
constexpr double kMostStrain = 0.04;
constexpr double kDamping = 2.0 / 13.0;

Vector magnitude(Vector v) { return v < 0.0 ? -v : v; }

double largest(Vector v) {
  double most = v[0];
  for (std::size_t lane = 1; lane < kLanes; ++lane) most = v[lane] > most ? v[lane] : most;
  return most;
}

/// Repeats the ring on both sides of itself.
void extend(double* array, std::size_t nodes) {
  for (std::size_t i = 0; i < 2 * kPadding; ++i) array[nodes + i] = array[i];
  for (std::size_t i = 1; i <= kWidestReach; ++i) *(array - i) = *(array + nodes - i);
}

/// The weights of the kReach neighbors on each side, first those behind. Each multiplies that
/// neighbor's value less the node's own.
template <std::size_t kReach>
struct Stencil {
  static constexpr std::size_t kCount = 2 * kReach;
  Vector weights[kCount];

  static constexpr std::ptrdiff_t place(std::size_t j) {
    return j < kReach ? -1 - static_cast<std::ptrdiff_t>(j)
                      : static_cast<std::ptrdiff_t>(j + 1 - kReach);
  }

  /// The derivatives of the polynomial through all the nodes.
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

/// The three-point second difference, and that taken twice.
Stencil<2> repeated_differences(const double* gaps, double second, double fourth) {
  Vector behind[3];
  Vector ahead[3];
  for (std::size_t k = 0; k < 3; ++k) {
    const Vector before = load(gaps - 2 + k);
    const Vector after = load(gaps - 1 + k);
    behind[k] = 2.0 / (before * (before + after));
    ahead[k] = 2.0 / (after * (before + after));
  }
  const Vector own = behind[1] + ahead[1];
  return {
      {behind[1] * (second - fourth * (own + behind[0] + ahead[0])), fourth * behind[1] * behind[0],
       ahead[1] * (second - fourth * (own + behind[2] + ahead[2])), fourth * ahead[1] * ahead[2]}};
}

/// A Chebyshev polynomial and its first two derivatives at a point, one degree after another.
struct Chebyshev {
  double value = 1.0;
  double slope = 0.0;
  double bend = 0.0;

  [[nodiscard]] Chebyshev next(const Chebyshev& before, double x) const {
    return {2.0 * x * value - before.value, 2.0 * (value + x * slope) - before.slope,
            2.0 * (2.0 * slope + x * bend) - before.bend};
  }
  [[nodiscard]] double weight() const { return bend / (slope * slope); }
};

template <std::size_t kReach>
class Stepper {
 public:
  Stepper(Ring& ring, const ChebyshevStep& step) : ring_(ring), step_(step) {}

  double run() {
    extend(ring_.gaps, ring_.nodes);
    extend(ring_.values, ring_.nodes);
    Vector strain{};
    for (std::size_t i = 0; i < ring_.nodes; i += kLanes) {
      const Vector rate = magnitude(rise(ring_.values, i) / load(ring_.gaps + i));
      strain = strain > rate ? strain : rate;
    }
    const double steps = __builtin_ceil(step_.longest * largest(strain) / kMostStrain);
    const double dt = steps > 1.0 ? step_.longest / steps : step_.longest;

    const double* end = integrate(dt, make_stencils(dt));
    ring_.position += 0.5 * dt * (ring_.values[0] + end[0]);
    for (std::size_t i = 0; i < ring_.nodes; i += kLanes) {
      store(ring_.gaps + i,
            load(ring_.gaps + i) + 0.5 * dt * (rise(ring_.values, i) + rise(end, i)));
      store(ring_.values + i, load(end + i));
    }
    return dt;
  }

 private:
  static Vector rise(const double* values, std::size_t i) {
    return load(values + i + 1) - load(values + i);
  }

  [[nodiscard]] double* array(std::size_t index) const {
    return step_.scratch + index * ring_.capacity;
  }
  [[nodiscard]] double* weights(std::size_t j) const { return array(kChebyshevArrays - 1 - j); }

  /// Returns Gershgorin's bound on the fastest rate of decay.
  double make_stencils(double dt) {
    double* const halfway = array(0);
    for (std::size_t i = 0; i < ring_.nodes; i += kLanes) {
      store(halfway + i, load(ring_.gaps + i) + 0.5 * dt * rise(ring_.values, i));
    }
    extend(halfway, ring_.nodes);
    Vector fastest{};
    for (std::size_t i = 0; i < ring_.nodes; i += kLanes) {
      Stencil<kReach> stencil;
      if constexpr (kReach == 2) {
        if (step_.points == 3)
          stencil = repeated_differences(halfway + i, step_.second, step_.fourth);
      }
      if (step_.points != 3)
        stencil = Stencil<kReach>::of_polynomial(halfway + i, step_.second, step_.fourth);
      Vector own{};
      Vector others{};
      for (std::size_t j = 0; j < 2 * kReach; ++j) {
        store(weights(j) + i, stencil.weights[j]);
        own += stencil.weights[j];
        others += magnitude(stencil.weights[j]);
      }
      const Vector bound = magnitude(own) + others;
      fastest = fastest > bound ? fastest : bound;
    }
    return largest(fastest);
  }

  [[nodiscard]] Vector tendency(const double* values, std::size_t i) const {
    const Vector own = load(values + i);
    Vector total{};
#pragma GCC unroll 12
    for (std::size_t j = 0; j < 2 * kReach; ++j) {
      total += load(weights(j) + i) * (load(values + i + Stencil<kReach>::place(j)) - own);
    }
    return total;
  }

  /// Returns the values at the end of the step, extended.
  const double* integrate(double dt, double fastest) {
    // With s stages, the method damps rates up to 0.65 (s² - 1) / dt.
    const double needed = __builtin_sqrt(1.0 + 1.54 * dt * fastest);
    const int stages = needed > 1.0 && needed < 1e4 ? static_cast<int>(needed) + 1 : 2;
    const double x = 1.0 + kDamping / (stages * stages);
    Chebyshev before;
    Chebyshev last{x, 1.0, 0.0};
    const double first_weight = last.next(before, x).weight();
    for (int j = 2; j <= stages; ++j) {
      const Chebyshev next = last.next(before, x);
      before = last;
      last = next;
    }
    const double stretch = last.slope / last.bend;

    const double* const start = ring_.values;
    double* const initial = array(0);
    const double* older = start;
    double* newer = array(1);
    for (std::size_t i = 0; i < ring_.nodes; i += kLanes) {
      const Vector change = dt * tendency(start, i);
      store(initial + i, change);
      store(newer + i, load(start + i) + first_weight * stretch * change);
    }
    extend(newer, ring_.nodes);

    before = {};
    last = {x, 1.0, 0.0};
    double weights_so_far[] = {first_weight, first_weight};
    for (int j = 2; j <= stages; ++j) {
      const Chebyshev now = last.next(before, x);
      const double of_newer = 2.0 * x * now.weight() / weights_so_far[1];
      const double of_older = -now.weight() / weights_so_far[0];
      const double of_change = of_newer * stretch / x;
      const double of_initial = -(1.0 - weights_so_far[1] * last.value) * of_change;
      double* const newest = array(1 + static_cast<std::size_t>(j - 1) % 2);
      for (std::size_t i = 0; i < ring_.nodes; i += kLanes) {
        const Vector base = load(start + i);
        store(newest + i,
              base + (of_newer * (load(newer + i) - base) + of_older * (load(older + i) - base) +
                      of_change * dt * tendency(newer, i) + of_initial * load(initial + i)));
      }
      extend(newest, ring_.nodes);
      older = newer;
      newer = newest;
      before = last;
      last = now;
      weights_so_far[0] = weights_so_far[1];
      weights_so_far[1] = now.weight();
    }
    return newer;
  }

  Ring& ring_;
  const ChebyshevStep& step_;
};

}  // namespace

double chebyshev(Ring& ring, const ChebyshevStep& step) {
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
