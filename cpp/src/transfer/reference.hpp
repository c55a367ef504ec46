#pragma once

#include "transfer/transfer.hpp"

namespace ammenkf::detail {

/// The transfers through a clean reference mesh, which has `count` nodes and cells. Node fields are
/// interpolated to the reference and back, and cell fields are remapped conservatively.
///
/// Extrapolated values are never written back to their member. So a node is updated through the
/// reference only if its member covers all corners of the reference cell around it, and a cell only
/// if the reference covers it. All other nodes and cells are updated pointwise.
Transfers reference_transfers(const Ensemble& ensemble, const Lazy<MemberView>& reference,
                              const OnEach<std::size_t>& count, UpdateForm form);

}  // namespace ammenkf::detail
