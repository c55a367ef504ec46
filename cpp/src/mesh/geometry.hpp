#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "ammenkf/member.hpp"
#include "ammenkf/mesh.hpp"
#include "geometry/facet.hpp"
#include "mesh/column.hpp"
#include "mesh/mask.hpp"
#include "mesh/traced.hpp"
#include "support/interface.hpp"

namespace ammenkf::detail {

class Sampler;
struct ExcerptContext;

/// The part of a mesh kind that checks and measures a mesh. The defaults suit a mesh without cells.
///
/// A member is *clean* once its arrays are checked, it is in the coordinates of its Space, its
/// nodes are arranged, and `check` has passed. CleanMember takes those steps.
class MeshGeometry : public Interface {
 public:
  /// `kind_name` is the plural name of the kind, for messages.
  explicit MeshGeometry(std::string_view kind_name) : kind_name_(kind_name) {}

  [[nodiscard]] std::string_view kind_name() const { return kind_name_; }

  // Making a member clean. `who` starts an error message, as in "member 3".

  /// Throws unless the array of cells can be read safely.
  virtual void check_cells(const MemberView& member, std::string_view who) const = 0;

  /// Throws unless the kind supports such a space.
  virtual void check_space(const Space& /*space*/) const {}

  /// Returns the member with its nodes sorted, or wrapped into the periodic domain, if the kind
  /// needs that. Returns nothing if the member can be used as it is.
  [[nodiscard]] virtual std::optional<TracedMember> arranged(const MemberView& /*member*/,
                                                             const Space& /*space*/) const {
    return std::nullopt;
  }

  /// Whether the mesh breaks an assumption of this kind, and must be treated as general cells.
  [[nodiscard]] virtual bool needs_general_cells(const MemberView& /*mesh*/,
                                                 const Space& /*space*/) const {
    return false;
  }

  /// Throws unless an arranged mesh is valid and lies in the domain.
  virtual void check(const MemberView& mesh, const Space& space, std::string_view who) const = 0;

  /// Runs only the quick part of `check`, without which interpolated values would be wrong.
  virtual void check_sampling(const MemberView& /*mesh*/, const Space& /*space*/,
                              std::string_view /*who*/) const {}

  /// Throws unless the kind supports this interpolation.
  virtual void check_interpolation(Interpolation interpolation) const;

  // Measuring a clean mesh.

  /// Builds a search index of the mesh, whose arrays must outlive the result. The cells may fold
  /// over each other, as they do in label space.
  [[nodiscard]] virtual std::unique_ptr<Sampler> sampler(const MemberView& mesh, const Space& space,
                                                         Interpolation interpolation) const = 0;

  /// Builds a search index of an excerpt of a mesh. `whole` must outlive the result too.
  [[nodiscard]] virtual std::unique_ptr<Sampler> excerpt_sampler(const MemberView& mesh,
                                                                 const Space& space,
                                                                 Interpolation interpolation,
                                                                 const ExcerptContext& whole) const;

  /// Flags the nodes that belong to some cell. In a mesh without cells, every node is flagged.
  [[nodiscard]] virtual Mask used_nodes(const MemberView& mesh) const;

  /// Writes the center of each listed cell to `out`, as (cells, dimension). A center is the mean of
  /// the cell's nodes.
  virtual void centers(const MemberView& /*mesh*/, const Space& /*space*/,
                       std::span<const std::uint32_t> /*cells*/, double* /*out*/) const {}

  /// Where nodes coincide, a field may jump, and each node's value belongs to one side of the jump.
  /// Returns a short step from each such node into its cell, and zero for the other nodes, as
  /// (nodes, dimension). The result is empty if no nodes coincide.
  [[nodiscard]] virtual std::vector<double> side_offsets(const MemberView& /*mesh*/,
                                                         const Space& /*space*/) const {
    return {};
  }

  /// Returns the gradient of node values, as (nodes, dimension): the mean of the gradients in the
  /// cells around each node, weighted by their sizes. Unused nodes get zero. Throws unless the kind
  /// has the trait `has_gradients`.
  [[nodiscard]] virtual std::vector<double> gradients(const MemberView& mesh, const Space& space,
                                                      Column values) const;

  /// Returns the quadrature weights w of the nodes or the cells, so that ∫ u dx ≈ Σ_k w_k u_k. The
  /// mesh need not be arranged. The result is empty unless the kind has the trait `has_integrals`.
  [[nodiscard]] virtual std::vector<double> quadrature_weights(const MemberView& /*mesh*/,
                                                               const Space& /*space*/,
                                                               On /*on*/) const {
    return {};
  }

  /// For each node of `mesh`, returns the index of the corresponding node of `other`, which has the
  /// same cells. Neither mesh need be arranged.
  [[nodiscard]] virtual Sources counterparts(const MemberView& mesh, const MemberView& other,
                                             const Space& space) const;

  // Boundaries and fronts of a clean mesh.

  /// Returns the facets of the boundary, each with its nodes, outward normal and thickness.
  [[nodiscard]] virtual std::vector<Facet> boundary(const MemberView& /*mesh*/,
                                                    const Space& /*space*/) const {
    return {};
  }

  /// Returns the signed distance of each point from the mesh's curve or free boundary, or NaN if
  /// the mesh has neither. `is_fixed` tells which points of a boundary are not free. An open curve
  /// takes its direction, and so the sign, from `orientation`, which is the same for all members.
  [[nodiscard]] virtual std::vector<double> front_distances(const MemberView& mesh,
                                                            const Sampler& sampler,
                                                            const Space& space,
                                                            const MemberView& orientation,
                                                            const PointTest& is_fixed,
                                                            std::span<const double> points) const;

  /// Turns values on nodes or cells into continuous node values. Each node gets the mean of the
  /// values that meet at its position, or NaN if all of those are masked.
  [[nodiscard]] virtual std::vector<double> at_nodes(const MemberView& mesh, const Space& space,
                                                     Column values, On on) const;

  /// Returns the zero contour of continuous node values, which separates the positive values from
  /// the others. A kind that only approximates the contour is most accurate near `query_points`.
  [[nodiscard]] virtual std::vector<Facet> contour(const MemberView& mesh, const Sampler& sampler,
                                                   const Space& space,
                                                   std::span<const double> values,
                                                   std::span<const double> query_points) const = 0;

 protected:
  /// Throws unless every used node lies between the ends of the domain's bounded axes.
  void check_inside_domain(const MemberView& mesh, const Space& space, std::string_view who) const;

 private:
  std::string_view kind_name_;
};

}  // namespace ammenkf::detail
