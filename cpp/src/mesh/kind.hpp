#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "ammenkf/member.hpp"
#include "ammenkf/mesh.hpp"
#include "geometry/space.hpp"
#include "mesh/column.hpp"
#include "mesh/traced.hpp"
#include "support/interface.hpp"

namespace ammenkf::detail {

class Moves;
class Sampler;

/// 1 or 0 for each node.
using Mask = std::vector<std::uint8_t>;

/// Says yes or no of a point.
using PointTest = std::function<bool(const Coordinates&)>;

/// All that depends on the kind of cell. A kind has no state, and `kinds.cpp` lists them.
///
/// A member is *clean* once its arrays are checked, it is arranged, and `check` has passed.
class Kind : public Interface {
 public:
  /// Whether a member is meant to be of this kind.
  [[nodiscard]] virtual bool claims(const MemberView& member) const = 0;

  /// Whether the nodes form a sequence, in which each is joined to the next.
  [[nodiscard]] virtual bool is_sequence() const { return false; }

  // Checks. `who` starts the message, as in "member 3".

  /// Throws unless the cells can be read safely.
  virtual void check_cells(const MemberView& member, std::string_view who) const = 0;

  /// The member with its nodes in the order that the kind needs, unless they already are.
  [[nodiscard]] virtual std::optional<Traced> arranged(const MemberView& /*member*/,
                                                       const Space& /*space*/) const {
    return std::nullopt;
  }

  /// Throws unless an arranged mesh is sound and suits the space.
  virtual void check(const MemberView& mesh, const Space& space, std::string_view who) const = 0;

  /// Throws unless the kind has this interpolation.
  virtual void check(Interpolation interpolation) const = 0;

  // What a clean mesh is like.

  /// Indexes the mesh, whose arrays must outlive the result. Its cells may fold over each other,
  /// as they do in label space.
  [[nodiscard]] virtual std::unique_ptr<Sampler> sampler(const MemberView& mesh, const Space& space,
                                                         Interpolation interpolation) const = 0;

  /// Which nodes belong to some cell.
  [[nodiscard]] virtual Mask used_nodes(const MemberView& mesh) const = 0;

  /// Writes the centers of some cells, as (cells, dimension).
  virtual void centers(const MemberView& mesh, std::span<const std::uint32_t> cells,
                       double* out) const = 0;

  /// The gradient of node values, (nodes, dimension): the mean over the cells around each node,
  /// weighted by their size. Unused nodes get zero.
  [[nodiscard]] virtual std::vector<double> slopes(const MemberView& mesh, Column values) const = 0;

  /// For each node of a mesh, the one that it stands for in another with the same cells.
  /// Neither need be arranged.
  [[nodiscard]] virtual Sources counterparts(const MemberView& mesh, const MemberView& other,
                                             const Space& space) const;

  // Changing a mesh.

  /// Tells whether a point is on the boundary. Empty if `limit` never asks.
  [[nodiscard]] virtual PointTest outline(const MemberView& /*mesh*/) const { return {}; }

  /// Shortens the moves that would spoil a cell, or take a node off the boundary where `is_fixed`.
  virtual void limit(const MemberView& mesh, const Space& space, const PointTest& is_fixed,
                     Moves& moves) const = 0;

  /// `is_valid`, for a member whose arrays are checked.
  [[nodiscard]] virtual bool fits(const MemberView& member, const Space& space,
                                  const MeshLimits& limits) const = 0;

  /// The member must be clean, but for the order of a sequence, which may also repeat nodes.
  [[nodiscard]] virtual Traced remesh(const MemberView& member, const Space& space,
                                      const MeshLimits& limits,
                                      Interpolation interpolation) const = 0;

  // Meshes on which to compare clean meshes. They are clean, and have no unused nodes.

  [[nodiscard]] virtual Member compact(const MemberView& mesh) const = 0;
  [[nodiscard]] virtual Member finest(std::span<const MemberView> meshes,
                                      const Space& space) const = 0;
  [[nodiscard]] virtual Member even(const BoundingBox& box, const Space& space,
                                    double spacing) const = 0;
  [[nodiscard]] virtual Member united(std::span<const MemberView> meshes) const = 0;
};

/// Throws if there is none.
const Kind& kind_of(const MemberView& member, std::string_view who = "member");

}  // namespace ammenkf::detail
