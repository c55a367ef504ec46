#pragma once

#include <string_view>

#include "mesh/cells/cell.hpp"

namespace ammenkf::detail {

/// Says what is wrong with a cell's shape, in words that follow "cell 7" in a message. The result
/// is empty if the cell is valid.
std::string_view shape_fault(const Cell& cell, const Space& space);

}  // namespace ammenkf::detail
