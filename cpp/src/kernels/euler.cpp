// The step of "Solvers" in docs/method.md. It is compiled without fused multiply-adds and has no
// sums across lanes, so every instruction set gives the same bits.
//
// A step writes each node's new state one slot lower per derivative taken, so the ring turns in
// its arrays. Stencils then reach forward only: stores stay aligned, and the one halo is copied
// from the start of the array, long before it is read.

#include "kernels/simd.hpp"

namespace ammenkf::kernels::AMMENKF_ISA {
namespace {

/// Repeats the start of the ring after its end, far enough for a last partial vector's stencil.
void extend(double* array, std::size_t nodes) {
  constexpr std::size_t kReach = 2 * kLanes;
  if (nodes >= kReach) {
    for (std::size_t i = 0; i < kReach; i += kLanes) store(array + nodes + i, load(array + i));
  } else {
    for (std::size_t i = 0; i < kReach; ++i) array[nodes + i] = array[i];
  }
}

/// The second difference, halved, is ahead (u₊ - u) - behind (u - u₋).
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

  /// For the nodes that follow `values`.
  [[nodiscard]] Vector operator()(const double* values) const {
    const Vector center = load(values + 1);
    return ahead * (load(values + 2) - center) - behind * (center - load(values));
  }
};

class GapRange {
 public:
  explicit GapRange(const EulerSteps& steps)
      : min_(steps.min_gap), max_(steps.max_gap), low_(broadcast(min_)), high_(broadcast(max_)) {}

  void include(Vector gaps) {
    low_ = low_ < gaps ? low_ : gaps;
    high_ = high_ > gaps ? high_ : gaps;
  }

  [[nodiscard]] bool broken() const { return sum((min_ - low_) + (high_ - max_)) != 0.0; }

 private:
  double min_;
  double max_;
  Vector low_;
  Vector high_;
};

template <bool kFourthOrder>
std::size_t run(Ring& ring, const EulerSteps& steps) {
  constexpr std::size_t kTurn = kFourthOrder ? 2 : 1;
  const std::size_t nodes = ring.nodes;
  double* const gaps = ring.gaps;
  double* const values = ring.values;
  double* const curvature = ring.scratch;
  double* const ahead = curvature + ring.stride;
  double* const behind = ahead + ring.stride;
  const double dt = steps.time_step;
  const double second = 2.0 * dt * steps.second;
  const double fourth = 4.0 * dt * steps.fourth;
  const std::size_t count = steps.count;
  std::size_t anchor = ring.anchor;
  double position = ring.position;

  GapRange range(steps);
  std::size_t taken = 0;
  while (taken < count && !range.broken()) {
    extend(gaps, nodes);
    extend(values, nodes);
    position += dt * values[anchor];
    for (std::size_t turn = 0; turn < kTurn; ++turn) anchor = (anchor == 0 ? nodes : anchor) - 1;

    if constexpr (kFourthOrder) {
      for (std::size_t i = 0; i < nodes; i += kLanes) {
        const Stencil stencil = Stencil::after(gaps + i);
        store(ahead + i, stencil.ahead);
        store(behind + i, stencil.behind);
        store(curvature + i, stencil(values + i));
      }
      extend(ahead, nodes);
      extend(behind, nodes);
      extend(curvature, nodes);
    }
    for (std::size_t i = 0; i < nodes; i += kLanes) {
      Vector change;
      if constexpr (kFourthOrder) {
        const Stencil stencil{load(ahead + i + 1), load(behind + i + 1)};
        change = second * load(curvature + i + 1) + fourth * stencil(curvature + i);
      } else {
        change = second * Stencil::after(gaps + i)(values + i);
      }
      const Vector value = load(values + i + kTurn);
      const Vector gap = load(gaps + i + kTurn) + dt * (load(values + i + kTurn + 1) - value);
      range.include(gap);
      store(gaps + i, gap);
      store(values + i, value + change);
    }
    ++taken;
  }
  ring.anchor = anchor;
  ring.position = position;
  return taken;
}

}  // namespace

std::size_t euler(Ring& ring, const EulerSteps& steps) {
  return steps.fourth == 0.0 ? run<false>(ring, steps) : run<true>(ring, steps);
}

}  // namespace ammenkf::kernels::AMMENKF_ISA
