#pragma once

#include "mesh/stencil_sampler.hpp"
#include "search/surface.hpp"

namespace ammenkf::detail {

/// Samples a curve. Every point of the plane takes the values of the nearest point on the curve.
/// The coordinate of a Place is the fraction of the way along its segment.
class CurveSampler final : public StencilSampler {
 public:
  CurveSampler(const MemberView& mesh, const Space& space);

  [[nodiscard]] Place locate(const Coordinates& point, const Place& hint) const override;
  [[nodiscard]] Nearest nearest(const Coordinates& point, const Nearest& previous) const override;
  void stencil(const Place& place, Stencil& out) const override;

 private:
  MemberView mesh_;
  Surface segments_;
};

}  // namespace ammenkf::detail
