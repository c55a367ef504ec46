#pragma once

#include <cstddef>

#include "ammenkf/schemes.hpp"
#include "state/ensemble.hpp"

namespace ammenkf::detail {

/// Makes the reference mesh, which is clean and has no fields. Throws if the values of
/// `members_in_memory` members on it would not fit into memory.
Member make_reference_mesh(const Reference& reference, const Ensemble& ensemble,
                           std::size_t members_in_memory);

}  // namespace ammenkf::detail
