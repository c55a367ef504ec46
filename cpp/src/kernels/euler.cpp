// The step of "Solvers" in docs/method.md. It is compiled without fused multiply-adds and has no
// sums across lanes, so every instruction set gives the same bits.
//
// A step writes each node's new state two slots lower, so the ring turns in its arrays. Stencils
// then reach forward only: the step is one pass in place, its stores are aligned, and its one halo
// is copied from the start of the array, long before it is read.

#include "kernels/simd.hpp"

namespace ammenkf::kernels::AMMENKF_ISA {
namespace {

/// Repeats the start of the ring after its end, as far as a last partial vector's stencil reaches.
void extend(double* array, std::size_t nodes) {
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

  /// For the nodes that follow `gaps`. One division serves both weights.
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

/// One step. Returns whether every gap is still in range.
template <bool kFourthOrder>
bool step(double* gaps, double* values, std::size_t nodes, const EulerSteps& steps) {
  const double dt = steps.time_step;
  const double second = 2.0 * dt * steps.second;
  const double fourth = 4.0 * dt * steps.fourth;
  Vector low = broadcast(steps.min_gap);
  Vector high = broadcast(steps.max_gap);

  // The division is slow, so stencils are started two vectors before they are needed.
  Stencil near = Stencil::after(gaps);
  Stencil far = Stencil::after(gaps + kLanes);
  Vector curvature = near(values);
  for (std::size_t i = 0; i < nodes; i += kLanes) {
    Stencil farther = far;
    if (i + 2 * kLanes < nodes + 2) farther = Stencil::after(gaps + i + 2 * kLanes);
    const Vector next_curvature = far(values + i + kLanes);
    const Vector center = shift<1>(curvature, next_curvature);
    Vector change = second * center;
    if constexpr (kFourthOrder) {
      const Stencil stencil{shift<1>(near.ahead, far.ahead), shift<1>(near.behind, far.behind)};
      change += fourth * stencil(curvature, center, shift<2>(curvature, next_curvature));
    }
    const Vector value = load(values + i + 2);
    const Vector gap = load(gaps + i + 2) + dt * (load(values + i + 3) - value);
    low = low < gap ? low : gap;
    high = high > gap ? high : gap;
    store(gaps + i, gap);
    store(values + i, value + change);
    near = far;
    far = farther;
    curvature = next_curvature;
  }
  return !any((low != steps.min_gap) | (high != steps.max_gap));
}

/// The one gap that is out of range, or `nodes` if there are several.
std::size_t lone_fault(const Ring& ring, const EulerSteps& steps) {
  const auto fits = [&](double gap) { return gap >= steps.min_gap && gap <= steps.max_gap; };
  std::size_t fault = ring.nodes;
  for (std::size_t i = 0; i < ring.nodes; i += kLanes) {
    const Vector gaps = load(ring.gaps + i);
    if (!any(~((gaps >= steps.min_gap) & (gaps <= steps.max_gap)))) continue;
    for (std::size_t k = i; k < i + kLanes && k < ring.nodes; ++k) {
      if (fits(ring.gaps[k])) continue;
      if (fault != ring.nodes) return ring.nodes;
      fault = k;
    }
  }
  return fault;
}

/// Moves the nodes from slot `from` on, so that they start at slot `to`.
void move_tail(Ring& ring, std::size_t from, std::size_t to) {
  const std::size_t bytes = (ring.nodes - from) * sizeof(double);
  __builtin_memmove(ring.gaps + to, ring.gaps + from, bytes);
  __builtin_memmove(ring.values + to, ring.values + from, bytes);
  if (ring.anchor >= from) ring.anchor = ring.anchor - from + to;
  ring.nodes = ring.nodes - from + to;
}

/// Remeshes in place if one gap is at fault, which is nearly always. Returns whether it did.
bool mend(Ring& ring, const EulerSteps& steps) {
  const std::size_t left = lone_fault(ring, steps);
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
    extend(ring.gaps, ring.nodes);
    extend(ring.values, ring.nodes);
    ring.position += steps.time_step * ring.values[ring.anchor];
    for (int turn = 0; turn < 2; ++turn)
      ring.anchor = (ring.anchor == 0 ? ring.nodes : ring.anchor) - 1;
    ++ring.steps;
    const bool valid = step<kFourthOrder>(ring.gaps, ring.values, ring.nodes, steps);
    if (!valid && !(steps.may_mend && mend(ring, steps))) return false;
  }
  return true;
}

}  // namespace

bool euler(Ring& ring, const EulerSteps& steps) {
  return steps.fourth == 0.0 ? run<false>(ring, steps) : run<true>(ring, steps);
}

}  // namespace ammenkf::kernels::AMMENKF_ISA
