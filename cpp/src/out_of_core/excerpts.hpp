#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "mesh/sampler.hpp"

namespace ammenkf::detail {

/// A part of a member. Within the boxes that the part was cut for, its sampler gives the same bits
/// as the whole member's, both on the mesh and off it.
struct Excerpt {
  Member member;
  ExcerptContext whole;
};

/// Cuts excerpts from a member, one after another. The member and its sampler must outlive it.
class ExcerptCutter {
 public:
  ExcerptCutter(const MemberView& member, const Sampler& sampler);

  /// Makes the next excerpt include all that decides the member's values within a box.
  void include(const BoundingBox& box);
  /// Makes the next excerpt include some nodes or cells.
  void include(On on, std::span<const std::uint32_t> indices);

  [[nodiscard]] Excerpt cut();

  /// The member's nodes that the last excerpt has, in ascending order.
  [[nodiscard]] std::span<const std::uint32_t> nodes() const { return nodes_; }
  /// The index in the last excerpt of a node or cell of the member.
  [[nodiscard]] std::uint32_t local_index(On on, std::size_t index) const {
    return (on == On::nodes ? local_nodes_ : local_cells_)[index];
  }

 private:
  /// A set of the indices under a count, with one bit for each.
  class IndexSet {
   public:
    explicit IndexSet(std::size_t count) : words_(count / 64 + 1) {}
    void add(std::size_t index) { words_[index / 64] |= std::uint64_t{1} << (index % 64); }
    /// Returns the indices in ascending order, and empties the set.
    std::vector<std::uint32_t> take();

   private:
    std::vector<std::uint64_t> words_;
  };

  const MemberView& member_;
  const Sampler& sampler_;
  Sampler::Search search_;
  std::span<const Facet> open_sides_;
  std::vector<std::uint32_t> search_ranks_;  ///< each cell's place in the order of the search
  IndexSet included_nodes_;
  IndexSet included_cells_;
  IndexSet included_sides_;
  std::vector<std::uint32_t> nodes_;
  std::vector<std::uint32_t> local_nodes_;
  std::vector<std::uint32_t> local_cells_;
};

}  // namespace ammenkf::detail
