#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "filters/local.hpp"
#include "geometry/bounding_box.hpp"
#include "kernels/kernels.hpp"
#include "support/aligned.hpp"

namespace ammenkf::detail {

/// A local filter's weights within a box, by cubic interpolation from an even lattice.
/// One thread may use it at a time.
class WeightLattice {
 public:
  /// The error that a lattice is seen to make, over what is allowed.
  using Trial = std::function<double(WeightLattice&)>;

  /// The coarsest lattice that seems accurate enough and passes the trial, or null if it would cost
  /// more than solving at each of so many points.
  static std::unique_ptr<WeightLattice> fit(const LocalFilter& filter, const BoundingBox& box,
                                            std::size_t points, const Trial& trial);

  using Intervals = std::array<std::size_t, kMostAxes>;

  /// An axis without intervals has one node, and such a lattice only serves for `excess`.
  WeightLattice(const LocalFilter& filter, const BoundingBox& box, const Intervals& intervals);

  /// At the edge of the observations' reach the weights fade. Beside their error, they count as at
  /// least this large.
  [[nodiscard]] double least_weight() const { return 0.1 * filter_.strength(); }

  /// Whether the error is far larger at a point than on average, as at the edge of a precise
  /// observation's reach.
  [[nodiscard]] bool is_rough_at(const double* location) const {
    return !rough_.empty() && rough_[nearest_node(location)] != 0;
  }

  /// An order of the points in which `apply` is quickest.
  [[nodiscard]] std::vector<std::uint32_t> best_order(const double* locations,
                                                      std::size_t points) const;

  /// As `LocalFilter::apply`.
  [[nodiscard]] bool apply(const Columns& columns, std::size_t width, const double* locations);

  /// Writes only the increment of each point's owner, to the first row of the output.
  [[nodiscard]] bool increments(const Columns& columns, std::span<const std::uint32_t> owners,
                                const double* locations);

 private:
  /// The estimated error of interpolation, over what is allowed.
  [[nodiscard]] double excess() const { return excess_; }

  /// `coarseness` is the spacing over the shortest scale of the weights.
  void estimate_errors(double coarseness);

  /// Of `term(weight)` over a node's weights.
  template <class Term>
  [[nodiscard]] double sum_of_squares(std::size_t node, Term term) const;

  [[nodiscard]] std::size_t nearest_node(const double* location) const;

  /// The first node of a point's stencil.
  [[nodiscard]] std::size_t corner_of(const double* location) const;

  /// For a run of the points, of at most as many as the kernels take.
  [[nodiscard]] kernels::LatticePoints points_of(const Columns& columns, std::size_t width,
                                                 const double* locations, std::size_t first,
                                                 std::size_t count);

  const kernels::Table& kernel_ = kernels::active();
  const LocalFilter& filter_;
  LocalFilter::Probe probe_;
  std::size_t members_;
  std::size_t stride_;  ///< the members, padded
  Coordinates origin_;
  Intervals intervals_;
  Intervals steps_{};  ///< from one node to the next along each axis
  Coordinates per_length_{};
  std::size_t nodes_ = 1;
  std::vector<float, CacheAligned<float>> weights_;  ///< (members, nodes, stride)
  std::vector<std::uint8_t> in_reach_;  ///< whether all points that are nearest to a node are
  std::vector<std::uint8_t> rough_;     ///< for each node, unless none is
  double excess_ = 0.0;
  bool any_in_reach_ = false;
  bool all_in_reach_ = true;
  std::vector<std::size_t> stencil_;  ///< offsets in `weights_` from a stencil's first node
  std::vector<float, CacheAligned<float>> scratch_;
};

}  // namespace ammenkf::detail
