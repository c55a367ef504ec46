#pragma once

#include "ammenkf/member.hpp"
#include "geometry/facet.hpp"
#include "mesh/column.hpp"

namespace ammenkf::detail {

/// Implements `MeshGeometry::at_nodes` for general cells.
std::vector<double> means_at_nodes(const MemberView& mesh, const Space& space, Column values,
                                   On on);

/// Returns the zero contour of node values, which are taken as linear in each simplex of a cell.
std::vector<Facet> cell_contour(const MemberView& mesh, const Space& space,
                                std::span<const double> values);

}  // namespace ammenkf::detail
