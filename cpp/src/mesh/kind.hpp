#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "ammenkf/member.hpp"
#include "ammenkf/mesh.hpp"
#include "geometry/facet.hpp"
#include "mesh/column.hpp"
#include "mesh/traced.hpp"
#include "support/interface.hpp"

namespace ammenkf::detail {

class Moves;
class Sampler;
struct Whole;

/// 1 or 0 for each node, or point.
using Mask = std::vector<std::uint8_t>;

/// Says yes or no of each of some points.
using PointTest = std::function<Mask(std::span<const Coordinates>)>;

inline Mask never_fixed(std::span<const Coordinates> points) { return Mask(points.size()); }
inline Mask always_fixed(std::span<const Coordinates> points) {
  Mask fixed(points.size(), 1);
  return fixed;
}

/// What the members of one ensemble must have in common.
enum class Family : std::uint8_t {
  sequence,  ///< 1-D nodes, each of which is joined to the next in order
  cells,     ///< cells that fill a part of space
  curve,
  particles,
};

/// All that depends on the kind of cell. A kind has no state, and `kinds.cpp` lists them. What one
/// does not have, it refuses by name.
///
/// A member is *clean* once its arrays are checked, it is in the coordinates of its Space and
/// arranged, and `check` has passed.
class Kind : public Interface {
 public:
  /// Whether a member is meant to be of this kind.
  [[nodiscard]] virtual bool claims(const MemberView& member) const = 0;
  [[nodiscard]] virtual Family family() const = 0;
  /// In the plural, for messages.
  [[nodiscard]] virtual std::string_view name() const = 0;

  [[nodiscard]] bool is_sequence() const { return family() == Family::sequence; }
  /// Whether a node's value is always the one that a search finds at its place.
  [[nodiscard]] virtual bool is_conforming() const { return false; }
  [[nodiscard]] virtual bool has_hra() const { return false; }

  // Checks. `who` starts the message, as in "member 3".

  /// Throws unless the cells can be read safely.
  virtual void check_cells(const MemberView& member, std::string_view who) const = 0;

  /// Throws unless the kind exists in such a space.
  virtual void check_space(const Space& /*space*/) const {}

  /// The member with its nodes in the order and the period that the kind needs, unless they are.
  [[nodiscard]] virtual std::optional<Traced> arranged(const MemberView& /*member*/,
                                                       const Space& /*space*/) const {
    return std::nullopt;
  }

  /// Whether a mesh that it claims must be left to the kind for any cells after all.
  [[nodiscard]] virtual bool declines(const MemberView& /*mesh*/, const Space& /*space*/) const {
    return false;
  }

  /// The part of `check` without which values between the nodes would be wrong. It is quick.
  virtual void check_sampling(const MemberView& mesh, const Space& space,
                              std::string_view who) const {
    if (is_sequence()) check(mesh, space, who);
  }

  /// Throws unless an arranged mesh is sound and suits the space.
  virtual void check(const MemberView& mesh, const Space& space, std::string_view who) const = 0;

  /// Throws unless the kind has this interpolation.
  virtual void check_interpolation(Interpolation interpolation) const;

  // What a clean mesh is like.

  /// Indexes the mesh, whose arrays must outlive the result. Its cells may fold over each other,
  /// as they do in label space.
  [[nodiscard]] virtual std::unique_ptr<Sampler> sampler(const MemberView& mesh, const Space& space,
                                                         Interpolation interpolation) const = 0;

  /// Likewise for an excerpt of a mesh. `whole` must outlive the result too.
  [[nodiscard]] virtual std::unique_ptr<Sampler> sampler_of_part(const MemberView& mesh,
                                                                 const Space& space,
                                                                 Interpolation interpolation,
                                                                 const Whole& whole) const;
  /// Which nodes belong to some cell. Without cells, all count.
  [[nodiscard]] virtual Mask used_nodes(const MemberView& mesh) const;

  /// Writes the means of some cells' nodes, as (cells, dimension).
  virtual void centers(const MemberView& /*mesh*/, const Space& /*space*/,
                       std::span<const std::uint32_t> /*cells*/, double* /*out*/) const {}

  /// For each node that shares its place with another, a short step into its own cell, as (nodes,
  /// dimension). Other nodes get zero. Empty if there is no such node.
  [[nodiscard]] virtual std::vector<double> side_offsets(const MemberView& /*mesh*/,
                                                         const Space& /*space*/) const {
    return {};
  }

  /// The gradient of node values, (nodes, dimension): the mean over the cells around each node,
  /// weighted by their size. Unused nodes get zero. For kinds with HRA.
  [[nodiscard]] virtual std::vector<double> slopes(const MemberView& mesh, const Space& space,
                                                   Column values) const;

  /// What the value at each node, or in each cell, counts for in an integral. The mesh need not be
  /// arranged. Empty if the kind has no integrals.
  [[nodiscard]] virtual std::vector<double> weights(const MemberView& /*mesh*/,
                                                    const Space& /*space*/, On /*on*/) const {
    return {};
  }

  /// For each node of a mesh, the one that it stands for in another with the same cells.
  /// Neither need be arranged.
  [[nodiscard]] virtual Sources counterparts(const MemberView& mesh, const MemberView& other,
                                             const Space& space) const;

  // Boundaries and fronts.

  /// With the nodes, the outward normal and the thickness of each facet.
  [[nodiscard]] virtual std::vector<Facet> boundary(const MemberView& /*mesh*/,
                                                    const Space& /*space*/) const {
    return {};
  }

  /// The signed distances of points from the mesh's curve or free boundary, or NaN if it has none.
  /// `is_fixed` tells what is not free, and `like` is another member that all agree on.
  [[nodiscard]] virtual std::vector<double> front_distances(
      const MemberView& mesh, const Sampler& sampler, const Space& space, const MemberView& like,
      const PointTest& is_fixed, std::span<const double> points) const;

  /// One value for each place that has a node: the mean of those that meet there, or NaN.
  [[nodiscard]] virtual std::vector<double> at_nodes(const MemberView& mesh, const Space& space,
                                                     Column values, On on) const;

  /// Where such values pass from positive to others. It matters most near the `wanted` points.
  [[nodiscard]] virtual std::vector<Facet> contour(const MemberView& mesh, const Sampler& sampler,
                                                   const Space& space,
                                                   std::span<const double> values,
                                                   std::span<const double> wanted) const = 0;

  // Changing a mesh.

  /// Shortens the moves that would spoil a cell, or take a node off the boundary where `is_fixed`.
  virtual void limit(const MemberView& mesh, const Space& space, const PointTest& is_fixed,
                     Moves& moves) const = 0;

  /// `is_valid` and `remesh`, for a member whose arrays are checked.
  [[nodiscard]] virtual bool fits(const MemberView& member, const Space& space,
                                  const MeshLimits& limits) const;
  [[nodiscard]] virtual Traced remesh(const MemberView& member, const Space& space,
                                      const MeshLimits& limits, Interpolation interpolation) const;

  // Meshes on which to compare clean meshes. They are clean, and have no unused nodes.

  [[nodiscard]] virtual Member compact(const MemberView& mesh, const Space& space) const;
  [[nodiscard]] virtual Member finest(std::span<const MemberView> meshes, const Space& space) const;
  [[nodiscard]] virtual Member even(const BoundingBox& box, const Space& space,
                                    double spacing) const = 0;
  [[nodiscard]] virtual Member united(std::span<const MemberView> meshes, const Space& space) const;
};

/// Throws if there is none.
const Kind& kind_of(const MemberView& member, std::string_view who = "member");

/// Throws unless the nodes that are in some cell lie between the ends of the domain.
void check_inside(const MemberView& mesh, const Space& space, std::string_view who);

}  // namespace ammenkf::detail
