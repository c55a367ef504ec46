#pragma once

#include <cmath>
#include <cstdint>
#include <memory>

#include "ammenkf/schemes.hpp"
#include "schemes/matching.hpp"
#include "support/random.hpp"

/// The schemes of the paper: high resolution (HR), low resolution (LR), and high resolution
/// augmented with node positions (HRA). Each cuts the domain into equal cells, and gives every
/// member one state for each cell. All members must be in memory. See "Schemes" in docs/method.md.
namespace ammenkf::detail {

std::unique_ptr<Matching> match_hr(const HR& scheme, const Shared<Ensemble>& ensemble);
std::unique_ptr<Matching> match_lr(const LR& scheme, const Shared<Ensemble>& ensemble);

/// Selects the random positions of HRA's ghosts: the nodes that it puts into empty cells.
struct GhostSeed {
  std::uint64_t seed = 0;
  std::uint64_t cycle = 0;

  [[nodiscard]] Random stream(std::size_t member) const {
    return {seed, Purpose::ghosts, cycle, member};
  }
};

/// HRA as in the paper, for 1-D nodes without cells.
std::unique_ptr<Matching> match_hra_on_line(const HRA& scheme, const Shared<Ensemble>& ensemble,
                                            GhostSeed seed);

/// HRA for meshes with cells. Cell fields belong to no node, so `on_cells` transfers those.
std::unique_ptr<Matching> match_hra_on_cells(const HRA& scheme, const Shared<Ensemble>& ensemble,
                                             GhostSeed seed, std::unique_ptr<Transfer> on_cells);

/// Draws where a ghost lies across its cell, from 0 to 1. The distribution is normal about the
/// middle, with a deviation of half the cell, and is truncated to the cell.
inline double draw_ghost_offset(Random& random) {
  double deviate = random.normal();
  while (std::abs(deviate) >= 1.0) deviate = random.normal();
  return 0.5 + 0.5 * deviate;
}

}  // namespace ammenkf::detail
