#pragma once

#include <cstddef>
#include <string_view>

#include "ammenkf/member.hpp"
#include "mesh/geometry.hpp"
#include "mesh/motion.hpp"
#include "mesh/remeshing.hpp"

namespace ammenkf::detail {

/// What a kind of mesh can do. Code outside `mesh` tests these capabilities, never the kind itself.
struct MeshTraits {
  /// The mesh covers a region of its space. Curves and particles do not.
  bool fills_space = false;
  /// The mesh has explicit cells that fill space, so cell fields can be remapped conservatively.
  bool has_cell_overlaps = false;
  /// The mesh is a sequence of 1-D nodes without cells. The nodes are sorted by position, and each
  /// is joined to the next.
  bool sorts_nodes = false;
  /// The members are curves, whose points correspond by their fraction of the arclength.
  bool paired_by_arclength = false;
  /// Interpolating a field at a node's position always returns that node's value.
  bool is_conforming = false;
  /// Fields can be integrated, with `MeshGeometry::quadrature_weights`.
  bool has_integrals = false;
  /// Node fields can be differentiated with `MeshGeometry::gradients`, which the scheme HRA needs.
  bool has_gradients = false;
};

/// Everything that depends on the type of cell. Each kind is one constant object, and a kind
/// refuses an operation that it lacks with an error that says so.
struct MeshKind {
  std::string_view name;  ///< in the plural, for messages
  MeshTraits traits;
  const MeshGeometry& geometry;
  const MeshMotion& motion;
  const Remeshing& remeshing;
};

/// Returns the kind of a mesh with this type of cell. Throws unless the dimension is 1, 2 or 3.
/// `who` starts the message, as in "member 3".
const MeshKind& kind_of(CellType type, std::size_t dimension, bool has_cells,
                        std::string_view who = "member");

/// Returns the kind of a member's mesh. The member's arrays need not be checked.
const MeshKind& kind_of(const MemberView& member, std::string_view who = "member");

/// Whether members of these two kinds may be in one ensemble, as triangles and polygons may.
bool can_share_ensemble(const MeshKind& a, const MeshKind& b);

}  // namespace ammenkf::detail
