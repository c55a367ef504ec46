#pragma once

#include <cstddef>
#include <optional>
#include <span>

#include "ammenkf/interval.hpp"
#include "ammenkf/mesh.hpp"

namespace ammenkf::detail {

/// For each node and cell of a new mesh, the one of the old mesh that it still is, if any.
struct Lineage {
  static constexpr std::size_t kNew = static_cast<std::size_t>(-1);

  std::span<const std::size_t> nodes;
  std::span<const std::size_t> cells;
};

/// `mesh` with the fields and labels of a clean member: interpolated on nodes, conservative on
/// cells, and NaN where the member does not reach. What `lineage` says is unchanged keeps its bits.
Member resample(const MemberView& member, const std::optional<Interval>& domain, Member mesh,
                const Lineage& lineage, Interpolation interpolation);

}  // namespace ammenkf::detail
