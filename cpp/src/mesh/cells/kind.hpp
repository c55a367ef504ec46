#pragma once

#include "mesh/kind.hpp"

namespace ammenkf::detail {

/// Any cells that fill a part of any space. They may be mixed, have hanging nodes, and repeat their
/// nodes. Kinds for one type of cell start from this, and add remeshing or speed.
class CellKind : public Kind {
 public:
  [[nodiscard]] bool claims(const MemberView& /*member*/) const override { return true; }
  [[nodiscard]] Family family() const override { return Family::cells; }
  [[nodiscard]] std::string_view name() const override { return "cells"; }

  void check_cells(const MemberView& member, std::string_view who) const override;
  void check_sampling(const MemberView& mesh, const Space& space,
                      std::string_view who) const override;
  void check(const MemberView& mesh, const Space& space, std::string_view who) const override;
  [[nodiscard]] std::unique_ptr<Sampler> sampler(const MemberView& mesh, const Space& space,
                                                 Interpolation interpolation) const override;
  [[nodiscard]] std::unique_ptr<Sampler> sampler_of_part(const MemberView& mesh, const Space& space,
                                                         Interpolation interpolation,
                                                         const Whole& whole) const override;
  void centers(const MemberView& mesh, const Space& space, std::span<const std::uint32_t> cells,
               double* out) const override;
  [[nodiscard]] std::vector<double> side_offsets(const MemberView& mesh,
                                                 const Space& space) const override;
  [[nodiscard]] std::vector<double> weights(const MemberView& mesh, const Space& space,
                                            On on) const override;
  [[nodiscard]] std::vector<Facet> boundary(const MemberView& mesh,
                                            const Space& space) const override;
  [[nodiscard]] std::vector<double> at_nodes(const MemberView& mesh, const Space& space,
                                             Column values, On on) const override;
  [[nodiscard]] std::vector<Facet> contour(const MemberView& mesh, const Sampler& sampler,
                                           const Space& space, std::span<const double> values,
                                           std::span<const double> wanted) const override;
  void limit(const MemberView& mesh, const Space& space, const PointTest& is_fixed,
             Moves& moves) const override;
  [[nodiscard]] Member compact(const MemberView& mesh, const Space& space) const override;
  [[nodiscard]] Member even(const BoundingBox& box, const Space& space,
                            double spacing) const override;
};

const Kind& cell_kind();

}  // namespace ammenkf::detail
