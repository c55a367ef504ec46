#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <variant>

#include "ammenkf/export.hpp"
#include "ammenkf/member.hpp"
#include "ammenkf/mesh.hpp"

namespace ammenkf {

/// The default reference. Increment and Lagrangian then use no reference mesh. Remap uses the
/// finest member's mesh, and in 1-D adds the nodes of other members wherever those are denser.
struct AutomaticReference {};

/// A uniform reference mesh whose spacing is at most `spacing`.
struct UniformReference {
  double spacing = 0.0;
};

/// A reference mesh made of all 1-D members' nodes.
struct UnionReference {};

/// The mesh on which members are compared. A Member supplies its nodes and cells only.
using Reference = std::variant<AutomaticReference, UniformReference, UnionReference, Member>;

/// Each member gets the increment at its own nodes and cells, from all members' values there.
/// With a reference mesh, the members are interpolated to that mesh, and only the increment is
/// interpolated back.
struct Increment {
  Reference reference;
};

/// Members are interpolated to a reference mesh, and the analysis is interpolated back.
struct Remap {
  Reference reference;
};

/// The high-resolution scheme: each node's values go to the nearest node of a uniform mesh whose
/// spacing is `min_spacing`.
struct HR {
  double min_spacing = 0.0;
};

/// The low-resolution scheme: nodes are averaged in uniform cells of width `max_spacing`.
struct LR {
  double max_spacing = 0.0;
};

/// What HRA does after the update with its ghosts, which are the nodes that it put into empty
/// cells.
enum class Ghosts : std::uint8_t {
  drop,               ///< drop the ghosts, then remesh
  drop_after_remesh,  ///< remesh, then drop the nodes in cells that were empty
  keep,               ///< remesh with the ghosts
};

/// The augmented high-resolution scheme: nodes are paired by the cell of a uniform grid that they
/// are in, and their positions are updated with their values.
struct HRA {
  MeshLimits limits;
  Ghosts ghosts = Ghosts::drop;  ///< the other choices need 1-D nodes and remeshing
  bool remesh = true;            ///< if false, members keep their nodes and cells
};

/// Nodes are paired by material label, and their positions are updated with the fields.
/// Members keep their nodes and cells. Members without labels are paired by index if they
/// have equally many nodes and the same cells. Otherwise no node moves.
struct Lagrangian {
  /// Whether the boundary of cells may move. By default it may where the members' outlines differ.
  std::optional<bool> free_boundary;
  /// The number of cycles after which `next_labels` resets remeshed members' labels. Zero means
  /// never.
  std::size_t relabel_every = 4;
  /// A reference mesh as for Increment, whose nodes are labels.
  Reference reference{};  // NOLINT(*-redundant-member-init): `Lagrangian{true}` must not warn
};

/// A Lagrangian scheme whose labels are found by registering the members' fronts on each other.
/// Without fronts to register, it equals Increment. Fields that are not updated stay in place.
struct Aligned {
  // NOLINTBEGIN(*-redundant-member-init): leaving them out must not warn
  std::string field{};  ///< the field to register; by default, the observed fields
  /// If false, members keep their nodes where they are, and the moved values are interpolated
  /// there.
  bool move_nodes = true;
  Reference reference{};  ///< a reference mesh in label space, as for Lagrangian
  // NOLINTEND(*-redundant-member-init)
};

/// How the values of members on different meshes are matched, and how the update returns to each
/// mesh.
using Scheme = std::variant<Increment, Remap, HR, LR, HRA, Lagrangian, Aligned>;

/// Throws std::invalid_argument for a spacing out of range.
AMMENKF_API void validate(const Scheme& scheme);

}  // namespace ammenkf
