#pragma once

#include <string>
#include <string_view>

#include "ammenkf/member.hpp"
#include "geometry/space.hpp"

/// The checks of general cells. `who` starts an error message, as in "member 3".
namespace ammenkf::detail {

/// Throws unless the rows of `cells` suit the cell type and the dimension, and hold node indices.
void check_rows(const MemberView& member, std::string_view who);

/// Throws if a cell is degenerate or twisted.
void check_shapes(const MemberView& mesh, const Space& space, std::string_view who);

/// Throws if a cell is folded over its neighbor.
void check_folds(const MemberView& mesh, const Space& space, std::string_view who);

/// Names a cell for a message, as in "cell 7 (nodes 1, 4, 5)".
std::string describe_cell(const MemberView& mesh, std::size_t cell);

}  // namespace ammenkf::detail
