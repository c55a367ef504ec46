#pragma once

#include <string>
#include <string_view>

#include "ammenkf/member.hpp"
#include "geometry/space.hpp"

namespace ammenkf::detail {

/// Throws unless the rows suit the type of cell and the dimension, and hold node indices.
void check_rows(const MemberView& member, std::string_view who);

/// Throws if a cell is degenerate or twisted.
void check_shapes(const MemberView& mesh, const Space& space, std::string_view who);

/// Throws if a cell lies over its neighbor.
void check_folds(const MemberView& mesh, const Space& space, std::string_view who);

/// As in "cell 7 (nodes 1, 4, 5)".
std::string cell_in_words(const MemberView& mesh, std::size_t cell);

}  // namespace ammenkf::detail
