#pragma once

#include <cstddef>
#include <vector>

#include "ammenkf/member.hpp"

namespace ammenkf::detail {

/// The gradient of one component of a node field, as (nodes, dimension): the mean over the cells
/// around each node, weighted by their size. 1-D nodes must be in order. Unused nodes get zero.
std::vector<double> node_slopes(const MemberView& mesh, const FieldView& field,
                                std::size_t component);

}  // namespace ammenkf::detail
