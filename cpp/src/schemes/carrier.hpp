#pragma once

#include <array>
#include <cstddef>
#include <memory>
#include <vector>

#include "ammenkf/schemes.hpp"
#include "schemes/block.hpp"
#include "schemes/ensemble.hpp"

namespace ammenkf::detail {

/// One thing for the nodes, and one for the cells.
template <class T>
struct OnEach {
  T nodes;
  T cells;

  T& operator[](On on) { return on == On::nodes ? nodes : cells; }
  const T& operator[](On on) const { return on == On::nodes ? nodes : cells; }
};

inline constexpr std::array kNodesAndCells{On::nodes, On::cells};

/// Brings some fields of the members together, and their update back to each member's own nodes and
/// cells. The ensemble must outlive it.
class Carrier : public Interface {
 public:
  [[nodiscard]] virtual std::vector<Tiles*> parts() = 0;

  /// What comes back to a member, as (width, points), with NaN for a node that is off its mesh.
  /// Once for each member, when all tiles are stored.
  [[nodiscard]] virtual OnEach<std::vector<double>> take(std::size_t member) = 0;
};

/// The carrier that suits the members. Only increments can do without a reference, unless the
/// members share their mesh.
std::unique_ptr<Carrier> carry(const Ensemble& ensemble, const OnEach<Layout>& layouts,
                               const Reference& reference, Returned returned);

/// Blocks for the fields on the nodes and cells of one mesh.
OnEach<Block> blocks_on(const MemberView& mesh, const Ensemble& ensemble,
                        const OnEach<Layout>& layouts, Returned returned);

/// In label space, moves the blocks' points from their labels to where the ensemble has them on
/// average. Their rows must be set.
void localize(const Ensemble& ensemble, MemberView mesh, OnEach<Block>& blocks);

}  // namespace ammenkf::detail
