#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "mesh/sampler.hpp"
#include "schemes/matching.hpp"

namespace ammenkf::detail {

/// What comes back from the reference mesh.
enum class Returned : std::uint8_t { analysis, increment };

/// Carries node fields to a reference mesh, and their update back.
///
/// A node is updated through the reference only if its member covers the corners of the reference
/// cell around it. Any other node is a stray: it joins the state as a point of its own. So nothing
/// is extrapolated, and the values that stand in for uncovered points never reach a member.
class NodeTransfer {
 public:
  NodeTransfer(const Ensemble& ensemble, Member reference, Layout layout);

  /// The state at the reference nodes, and at the strays.
  [[nodiscard]] std::vector<Block> match();

  /// Updates the fields of `result`, which starts as a copy of the member.
  void restore(std::size_t member, std::span<const Block> blocks,
               std::span<const std::vector<double>> updates, Returned returned,
               Member& result) const;

 private:
  void sample(std::size_t member, Block& block) const;

  const Ensemble& ensemble_;
  Member reference_;
  Sampler on_reference_;
  Layout layout_;
  std::vector<std::vector<std::size_t>> strays_;  ///< each member's, as indices of its nodes
  std::vector<std::size_t> first_stray_;          ///< where each member's begin in their block
};

}  // namespace ammenkf::detail
