#pragma once

#include <cstdint>
#include <span>

#include "mesh/sampler.hpp"

namespace ammenkf::detail {

/// The sources of a new mesh's nodes and cells. Where they are empty, all are new.
struct Lineage {
  std::span<const std::int32_t> nodes;
  std::span<const std::int32_t> cells;
};

/// `mesh` with the fields and labels of a clean member, which `sampler` indexes: interpolated on
/// nodes, conservative on cells, and NaN where the member does not reach. What `lineage` says is
/// unchanged keeps its bits. `leans` are those of a mesh that is all new.
Member resample(const MemberView& member, const Sampler& sampler, Member mesh,
                const Lineage& lineage = {}, std::span<const double> leans = {});

}  // namespace ammenkf::detail
