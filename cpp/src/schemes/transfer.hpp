#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "mesh/sampler.hpp"
#include "schemes/matching.hpp"

namespace ammenkf::detail {

/// Carries fields to a reference mesh, and their update back: node fields by interpolation, and
/// cell fields conservatively.
///
/// A node is updated through the reference only if its member covers the corners of the reference
/// cell around it, and a cell only if the reference covers it. Any other is a stray: it joins the
/// state as a point of its own. So nothing is extrapolated, and the values that stand in for
/// uncovered points never reach a member.
class Transfer {
 public:
  /// The order of the blocks. Each of the first two is followed, two places on, by its strays.
  enum Part : std::uint8_t { kNodes, kCells, kStrayNodes, kStrayCells, kParts };

  /// The members and the layouts' fields in them are what is carried.
  Transfer(Ensemble ensemble, Member reference, Layout on_nodes, Layout on_cells);

  [[nodiscard]] const Member& reference() const { return reference_; }

  /// One block for each part, with its uncovered points not yet filled.
  [[nodiscard]] std::vector<Block> match();

  /// The member's nodes or cells that are strays, in the order of their points.
  [[nodiscard]] std::span<const std::size_t> strays(Part part, std::size_t member) const {
    return strays_.at(part)[member].indices;
  }

  /// What comes back to each of a member's nodes, or cells, as (points, width).
  [[nodiscard]] std::vector<double> incoming(Part part, std::size_t member,
                                             std::span<const Block> blocks, const Updates& updates,
                                             Returned returned) const;

 private:
  struct Strays {
    std::vector<std::size_t> indices;
    std::size_t first = 0;  ///< where they begin in their block
  };

  void match_nodes(std::size_t member, Block& block);
  void match_cells(std::size_t member, Block& block);
  [[nodiscard]] Block stray_block(Part part, const Layout& layout);

  Ensemble ensemble_;
  Member reference_;
  Sampler on_reference_;
  Layout on_nodes_;
  Layout on_cells_;
  std::array<std::vector<Strays>, 2> strays_;
};

/// Fills (places, width) numbers with the layout's fields of the sampler's member.
void sample(const Sampler& sampler, const Layout& layout, std::span<const Place> places,
            std::span<double> numbers);

}  // namespace ammenkf::detail
