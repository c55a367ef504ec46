#pragma once

#include <optional>
#include <span>
#include <vector>

#include "ammenkf/mesh.hpp"
#include "mesh/sampler.hpp"

namespace ammenkf::detail {

/// Samples 1-D nodes without cells. The cell of a Place is the node to its left, and its coordinate
/// is the fraction of the way from there to the next node.
class LineSampler final : public Sampler {
 public:
  /// The nodes must be sorted and wrapped, and must outlive the sampler.
  LineSampler(std::span<const double> nodes, const std::optional<Interval>& domain,
              Interpolation interpolation);

  [[nodiscard]] Place locate(const Coordinates& point, const Place& hint) const override;
  [[nodiscard]] Nearest nearest(const Coordinates& point, const Nearest& previous) const override;
  [[nodiscard]] std::vector<double> positions(
      std::span<const Place> places, std::span<const double> node_positions) const override;

  void list_dependencies(const BoundingBox& box, std::vector<std::uint32_t>& found) const override;

 protected:
  void interpolate(std::span<const Place> places, std::span<const Column> columns,
                   double* out) const override;
  void rasterize(const PointGrid& points, std::span<const ExtrapolatedColumn> columns, On on,
                 double* out) const override;

 private:
  std::span<const double> nodes_;
  std::optional<Interval> domain_;
  Interpolation interpolation_;
  double slack_;  ///< how far rounding may have moved a point past an end
};

}  // namespace ammenkf::detail
