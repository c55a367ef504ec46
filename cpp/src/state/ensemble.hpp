#pragma once

#include <cstddef>
#include <memory>
#include <string>
#include <vector>

#include "ammenkf/execution.hpp"
#include "state/layout.hpp"
#include "state/member_state.hpp"
#include "state/metadata.hpp"
#include "state/sampler_cache.hpp"

namespace ammenkf::detail {

/// What is known of an ensemble before its meshes are looked at.
struct EnsembleSettings {
  Space space;                      ///< of the coordinates in which the members are compared
  std::vector<std::string> fields;  ///< the names of the fields to update; empty means all
  Interpolation interpolation = Interpolation::linear;
  Execution execution;  ///< the caller's, but with one thread if the members are small
  /// The components of each member's `position`. They are zero unless it is in label space.
  std::size_t position_components = 0;
};

/// A member's nodes that are in no cell, in ascending order.
struct UnusedNodes {
  Indices on_mesh;   ///< these lie within some cell, and are updated like other nodes
  Indices off_mesh;  ///< these are left as they are
};

/// What is measured once of each member's mesh.
struct MeshSurvey {
  UnusedNodes unused;
  BoundingBox box;
  /// In label space: the least-squares gradient of each component of the position.
  std::vector<Coordinates> position_gradients;
};

/// Clean members of one kind, which have the same fields, no masked values, and any anamorphosis
/// applied.
struct Ensemble : EnsembleSettings {
  LazyArray<MemberState> members;
  std::vector<MemberMetadata> metadata;
  std::vector<MeshSurvey> surveys;
  bool shares_cells = false;  ///< whether all members have the same cells in the same places
  bool shares_mesh = false;   ///< whether they also agree on the unused nodes that lie on the mesh
  std::shared_ptr<SamplerCache> samplers;

  [[nodiscard]] std::size_t size() const { return members.size(); }
  [[nodiscard]] std::size_t dimension() const { return space.dimension(); }
  [[nodiscard]] bool in_label_space() const { return position_components > 0; }
  [[nodiscard]] const MeshKind& kind() const { return kind_of(metadata.front()); }
  [[nodiscard]] const UnusedNodes& unused(std::size_t member) const {
    return surveys[member].unused;
  }

  /// The box around all members' meshes.
  [[nodiscard]] BoundingBox box() const;

  /// The variables that are updated on nodes, or in cells.
  [[nodiscard]] Layout layout(On on) const;

  /// The search index of a member's mesh, which stays in memory while anyone holds it.
  [[nodiscard]] Shared<Sampler> sampler(std::size_t member) const;

  /// The side offsets of a mesh at whose nodes the members are evaluated. They are empty if no
  /// member's field can jump between cells, since the side then makes no difference.
  [[nodiscard]] std::vector<double> side_offsets(const MemberView& mesh) const;

  /// The variables of a member, or of a `part` of it, and how each is extrapolated past the mesh.
  /// A field keeps its nearest value. The position follows its overall gradient, so that a rigid
  /// motion stays rigid.
  [[nodiscard]] std::vector<ExtrapolatedColumn> extrapolated_columns(std::size_t member,
                                                                     const MemberState& part,
                                                                     const Layout& layout) const;
};

/// Whether a mesh has the cells of the first member's mesh, and the marked nodes in the same
/// places.
bool matches_first_mesh(const MemberView& mesh, const MemberView& first, const Mask& nodes);

/// Sorts a member's unused nodes by whether they lie on its mesh. Those in `known_off_mesh` count
/// as off the mesh wherever they lie.
UnusedNodes find_unused_nodes(const Ensemble& ensemble, std::size_t member, const Mask& used,
                              std::span<const std::uint32_t> known_off_mesh);

}  // namespace ammenkf::detail
