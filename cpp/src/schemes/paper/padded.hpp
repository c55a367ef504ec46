#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <vector>

#include "schemes/matching.hpp"

/// What HR, LR and HRA share in 1-D. Each member is padded to one node in every cell of a
/// partition, those nodes are the common points, and observations are predicted from the padded
/// member.
namespace ammenkf::detail {

struct PaddedMember {
  Member member;               ///< with one node for each cell that it covers, and all its fields
  std::size_t first_cell = 0;  ///< the cell of its first node
  /// For each node that is to be updated, the cell whose update it takes.
  std::vector<std::size_t> cells_of_updated_nodes;
};

/// The transfers of padded members, whose cells are localized at `locations`. Past its ends, a
/// member is extrapolated by its end nodes.
Transfers padded_transfers(const Ensemble& ensemble, Layout layout, UpdateForm form,
                           LazyArray<PaddedMember> padded, std::vector<double> locations);

/// A padded member with its nodes sorted, so that it can be observed.
Member as_observed(const PaddedMember& padded, const std::optional<Interval>& domain);

}  // namespace ammenkf::detail
