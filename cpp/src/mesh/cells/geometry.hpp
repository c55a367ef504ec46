#pragma once

#include "mesh/geometry.hpp"

namespace ammenkf::detail {

/// The geometry of general cells, in any space.
class CellGeometry : public MeshGeometry {
 public:
  using MeshGeometry::MeshGeometry;

  void check_cells(const MemberView& member, std::string_view who) const override;
  void check(const MemberView& mesh, const Space& space, std::string_view who) const override;
  void check_sampling(const MemberView& mesh, const Space& space,
                      std::string_view who) const override;

  [[nodiscard]] std::unique_ptr<Sampler> sampler(const MemberView& mesh, const Space& space,
                                                 Interpolation interpolation) const override;
  [[nodiscard]] std::unique_ptr<Sampler> excerpt_sampler(
      const MemberView& mesh, const Space& space, Interpolation interpolation,
      const ExcerptContext& whole) const override;
  [[nodiscard]] Mask used_nodes(const MemberView& mesh) const override;
  void centers(const MemberView& mesh, const Space& space, std::span<const std::uint32_t> cells,
               double* out) const override;
  [[nodiscard]] std::vector<double> side_offsets(const MemberView& mesh,
                                                 const Space& space) const override;
  [[nodiscard]] std::vector<double> quadrature_weights(const MemberView& mesh, const Space& space,
                                                       On on) const override;

  [[nodiscard]] std::vector<Facet> boundary(const MemberView& mesh,
                                            const Space& space) const override;
  [[nodiscard]] std::vector<double> at_nodes(const MemberView& mesh, const Space& space,
                                             Column values, On on) const override;
  [[nodiscard]] std::vector<Facet> contour(const MemberView& mesh, const Sampler& sampler,
                                           const Space& space, std::span<const double> values,
                                           std::span<const double> query_points) const override;
};

}  // namespace ammenkf::detail
