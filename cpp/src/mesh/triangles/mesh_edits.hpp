#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "mesh/triangles/editable_mesh.hpp"

/// Local changes that keep a triangulation sound and its outline where it is.
/// Those that add or remove a node restore the Delaunay property around it.
namespace ammenkf::detail {

/// Flips the edge if it is not Delaunay, and then those around it. Returns whether it did.
bool legalize(EditableMesh& mesh, std::size_t from, std::size_t to);

/// Halves an edge that has a triangle on its left.
void split_edge(EditableMesh& mesh, std::size_t from, std::size_t to);

/// Adds a node inside a triangle, or on one of its inner edges.
void split_cell(EditableMesh& mesh, std::size_t cell, Point point);

/// A node's neighbors along the boundary: none inside, two on it, more where it touches itself.
std::vector<std::size_t> boundary_neighbors(std::span<const EditableMesh::Wedge> star);

/// Collapses a node onto its best neighbor, unless that would change the outline by over `slack`
/// or flip a triangle. Returns whether it did.
bool collapse(EditableMesh& mesh, std::size_t node, double slack);

/// Replaces a node by one at another point, from which all of its star must be visible.
void relocate(EditableMesh& mesh, std::size_t node, Point point);

}  // namespace ammenkf::detail
