// The paper's step of "Solvers" in docs/method.md. It is compiled without fused multiply-adds and
// has no sums across lanes, so every instruction set gives the same bits.
//
// A step writes each node's new state two slots lower, so the ring rotates in its arrays. Stencils
// then reach forward only: the step is one pass in place, its stores are aligned, and its one halo
// is copied from the start of the array, long before it is read.

#include "kernels/simd.hpp"

namespace ammenkf::kernels::AMMENKF_ISA {
namespace forward_euler {
namespace {

/// Repeats the start of the ring after its end, as far as a last partial vector's stencil reaches.
void fill_halo(double* array, std::size_t nodes) {
  constexpr std::size_t kReach = kLanes > 2 ? 2 * kLanes : 6;
  if (nodes >= kReach) {
    for (std::size_t i = 0; i < kReach; i += kLanes) store(array + nodes + i, load(array + i));
  } else {
    for (std::size_t i = 0; i < kReach; ++i) array[nodes + i] = array[i];
  }
}

/// Half the second difference is ahead (u₊ - u) - behind (u - u₋).
struct Stencil {
  Vector ahead;
  Vector behind;

  /// The stencils of the nodes at the ends of `gaps`. One division serves both weights.
  static Stencil after(const double* gaps) {
    const Vector before = load(gaps);
    const Vector next = load(gaps + 1);
    const Vector scale = 1.0 / (before * next * (before + next));
    return {before * scale, next * scale};
  }

  [[nodiscard]] Vector operator()(Vector left, Vector center, Vector right) const {
    return ahead * (right - center) - behind * (center - left);
  }

  [[nodiscard]] Vector operator()(const double* values) const {
    return (*this)(load(values), load(values + 1), load(values + 2));
  }
};

/// Takes one step. Returns whether every gap is still in range.
template <bool kFourthOrder>
bool step(double* gaps, double* values, std::size_t nodes, const EulerSteps& steps) {
  const double dt = steps.time_step;
  // A stencil gives half of the second difference D u, and applied twice, a quarter of D D u.
  const double second = 2.0 * dt * steps.second;
  const double fourth = 4.0 * dt * steps.fourth;
  Vector low = broadcast(steps.min_gap);
  Vector high = broadcast(steps.max_gap);

  // The division is slow, so stencils are started two vectors before they are needed.
  Stencil current_stencil = Stencil::after(gaps);
  Stencil next_stencil = Stencil::after(gaps + kLanes);
  Vector curvature = current_stencil(values);
  for (std::size_t i = 0; i < nodes; i += kLanes) {
    Stencil upcoming_stencil = next_stencil;
    if (i + 2 * kLanes < nodes + 2) upcoming_stencil = Stencil::after(gaps + i + 2 * kLanes);
    const Vector next_curvature = next_stencil(values + i + kLanes);
    const Vector center = shift<1>(curvature, next_curvature);
    Vector change = second * center;
    if constexpr (kFourthOrder) {
      const Stencil stencil{shift<1>(current_stencil.ahead, next_stencil.ahead),
                            shift<1>(current_stencil.behind, next_stencil.behind)};
      change += fourth * stencil(curvature, center, shift<2>(curvature, next_curvature));
    }
    // u += dt (second D u + fourth D D u), and gap += dt (u₊ − u).
    const Vector value = load(values + i + 2);
    const Vector gap = load(gaps + i + 2) + dt * (load(values + i + 3) - value);
    low = low < gap ? low : gap;
    high = high > gap ? high : gap;
    store(gaps + i, gap);
    store(values + i, value + change);
    current_stencil = next_stencil;
    next_stencil = upcoming_stencil;
    curvature = next_curvature;
  }
  return !any((low != steps.min_gap) | (high != steps.max_gap));
}

/// Returns the index of the gap that is out of range, or `ring.nodes` if there are several.
std::size_t only_invalid_gap(const Ring& ring, const EulerSteps& steps) {
  const auto fits = [&](double gap) { return gap >= steps.min_gap && gap <= steps.max_gap; };
  std::size_t invalid = ring.nodes;
  for (std::size_t i = 0; i < ring.nodes; i += kLanes) {
    const Vector gaps = load(ring.gaps + i);
    if (!any(~((gaps >= steps.min_gap) & (gaps <= steps.max_gap)))) continue;
    for (std::size_t k = i; k < i + kLanes && k < ring.nodes; ++k) {
      if (fits(ring.gaps[k])) continue;
      if (invalid != ring.nodes) return ring.nodes;
      invalid = k;
    }
  }
  return invalid;
}

/// Moves the nodes from slot `from` on, so that they start at slot `to`.
void move_tail(Ring& ring, std::size_t from, std::size_t to) {
  const std::size_t bytes = (ring.nodes - from) * sizeof(double);
  __builtin_memmove(ring.gaps + to, ring.gaps + from, bytes);
  __builtin_memmove(ring.values + to, ring.values + from, bytes);
  if (ring.anchor >= from) ring.anchor = ring.anchor - from + to;
  ring.nodes = ring.nodes - from + to;
}

/// Remeshes in place if only one gap is out of range, as is nearly always so. Returns whether it
/// did. A short gap loses the node at its end. A gap that is or then becomes too long is halved.
bool remesh_one_gap(Ring& ring, const EulerSteps& steps) {
  const std::size_t left = only_invalid_gap(ring, steps);
  if (left == ring.nodes || ring.nodes < 4 || ring.nodes + 1 + kRingHalo > ring.capacity) {
    return false;
  }
  double gap = ring.gaps[left];
  if (!(gap > 0.0 && gap <= 2.0 * steps.max_gap)) return false;
  std::size_t middle = (left + 1) % ring.nodes;
  std::size_t right = middle;
  const bool deleting = gap < steps.min_gap;
  if (deleting) {
    if (ring.anchor == middle) {
      ring.anchor = left;
      ring.position -= gap;
    }
    gap += ring.gaps[middle];
    right = (middle + 1) % ring.nodes;
    if (gap <= steps.max_gap) {
      ring.gaps[left] = gap;
      move_tail(ring, middle + 1, middle);
      return true;
    }
  }
  const double value = ring.values[left] + 0.5 * (ring.values[right] - ring.values[left]);
  if (!deleting) {
    middle = left + 1;
    move_tail(ring, middle, middle + 1);
  }
  ring.gaps[left] = ring.gaps[middle] = 0.5 * gap;
  ring.values[middle] = value;
  return true;
}

template <bool kFourthOrder>
bool run(Ring& ring, const EulerSteps steps) {
  while (ring.steps < steps.until) {
    fill_halo(ring.gaps, ring.nodes);
    fill_halo(ring.values, ring.nodes);
    ring.position += steps.time_step * ring.values[ring.anchor];
    // The step moves every node two slots lower, and the anchor with them.
    for (int slot = 0; slot < 2; ++slot)
      ring.anchor = (ring.anchor == 0 ? ring.nodes : ring.anchor) - 1;
    ++ring.steps;
    const bool valid = step<kFourthOrder>(ring.gaps, ring.values, ring.nodes, steps);
    if (!valid && !(steps.may_remesh && remesh_one_gap(ring, steps))) return false;
  }
  return true;
}

}  // namespace
}  // namespace forward_euler

bool euler(Ring& ring, const EulerSteps& steps) {
  if (steps.fourth == 0.0) return forward_euler::run</*kFourthOrder=*/false>(ring, steps);
  return forward_euler::run</*kFourthOrder=*/true>(ring, steps);
}

}  // namespace ammenkf::kernels::AMMENKF_ISA
