#pragma once

#include <cstdint>
#include <span>

#include "mesh/sampler.hpp"

namespace ammenkf::detail {

/// The Sources of a new mesh's nodes and of its cells. An empty span means that all are new.
struct Lineage {
  std::span<const std::int32_t> nodes;
  std::span<const std::int32_t> cells;
};

/// Returns `mesh` with the fields and labels of a clean member, which `sampler` indexes. Node
/// values are interpolated, cell values are remapped conservatively, and both are NaN off the
/// member.
///
/// A node or cell that `lineage` traces to the member keeps its bits. `side_offsets` are those of
/// `mesh`, and may be given only if all of its nodes are new.
Member resample(const MemberView& member, const Sampler& sampler, Member mesh,
                const Lineage& lineage = {}, std::span<const double> side_offsets = {});

}  // namespace ammenkf::detail
