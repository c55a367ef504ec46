#pragma once

#include <memory>
#include <span>

#include "mesh/sampler.hpp"
#include "search/box_grid.hpp"

namespace ammenkf::detail {

/// A place's coordinates are the weights of its triangle's second and third corners.
class TriangleSampler final : public Sampler {
 public:
  explicit TriangleSampler(const MemberView& mesh);

  [[nodiscard]] Place locate(const Coordinates& point, const Place& hint) const override;
  [[nodiscard]] std::unique_ptr<Overlaps> overlaps() const override;

 protected:
  void interpolate(std::span<const Place> places, Column values,
                   std::span<double> out) const override;

 private:
  MemberView mesh_;
  double slack_;
  BoxGrid grid_;
};

}  // namespace ammenkf::detail
