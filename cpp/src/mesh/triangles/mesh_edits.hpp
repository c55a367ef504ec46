#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "mesh/triangles/editable_mesh.hpp"

/// Local edits that keep a triangulation valid, and its outline unchanged. An edit that adds or
/// removes a node restores the Delaunay property around it.
namespace ammenkf::detail {

/// Flips an edge if it is not Delaunay, and then likewise the edges around each flip. Returns
/// whether anything was flipped.
bool legalize(EditableMesh& mesh, std::size_t from, std::size_t to);

/// Adds a node at the middle of an edge that has a triangle on its left.
void split_edge(EditableMesh& mesh, std::size_t from, std::size_t to);

/// Adds a node at a point that lies inside a triangle, or on one of its interior edges.
void split_cell(EditableMesh& mesh, std::size_t cell, Point point);

/// Returns a node's neighbors along the boundary, given its star. An interior node has none, a
/// boundary node has two, and a node at which the boundary touches itself has more.
std::vector<std::size_t> boundary_neighbors(std::span<const EditableMesh::Sector> star);

/// Removes a node by merging it into the neighbor that leaves the best triangles. Returns false,
/// and does nothing, if that would flip a triangle or move the outline by over `slack`.
bool collapse(EditableMesh& mesh, std::size_t node, double slack);

/// Replaces a node by a new node at `point`, which must not flip any triangle of its star.
void relocate(EditableMesh& mesh, std::size_t node, Point point);

}  // namespace ammenkf::detail
