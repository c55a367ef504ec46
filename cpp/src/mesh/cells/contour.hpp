#pragma once

#include "ammenkf/member.hpp"
#include "geometry/facet.hpp"
#include "mesh/column.hpp"

/// `MeshGeometry::at_nodes` and `MeshGeometry::contour` for any cells.
namespace ammenkf::detail {

std::vector<double> means_at_nodes(const MemberView& mesh, const Space& space, Column values,
                                   On on);

/// The values are taken as linear on each simplex of a cell.
std::vector<Facet> cell_contour(const MemberView& mesh, const Space& space,
                                std::span<const double> values);

}  // namespace ammenkf::detail
