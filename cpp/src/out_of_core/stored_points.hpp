#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include "out_of_core/blob_store.hpp"
#include "out_of_core/stored_subdomains.hpp"
#include "out_of_core/tiled_part.hpp"

namespace ammenkf::detail {

/// Each member's pointwise points, sorted by tile, and what the tiles need of the members.
struct TiledMembers {
  BlobStore<OnEach<TiledPoints>> points;
  std::vector<Subdomain> whole;         ///< in memory, by member
  BlobStore<StoredSubdomain> excerpts;  ///< on disk, by member and group
};

/// The nodes and cells that are updated pointwise, those of all members together. The ensemble and
/// the transfers must outlive it.
class StoredPoints final : public TiledPart {
 public:
  StoredPoints(Stages& stages, const Ensemble& ensemble, const Transfers& transfers,
               std::size_t tiles, TiledMembers members);

  void with_group_loaded(std::size_t group, Callback<void(TileGroup&)> update) override;

  /// Moves out a member's increments, as (width, points) over all of its nodes and all of its
  /// cells. A point that is not updated pointwise has NaN.
  [[nodiscard]] OnEach<Scratch> take_increments(std::size_t member) const;

 private:
  const Ensemble& ensemble_;
  const Transfers& transfers_;
  TiledMembers members_;
  BlobStore<OnEach<Scratch>> increments_;  ///< by group and member, each as (points, width)
};

/// Stages that cut the `selected` points of the members into tiles. `counts` says how many points
/// each member has.
std::unique_ptr<StoredPoints> cut_into_tiles(Stages& stages, const Ensemble& ensemble,
                                             const Transfers& transfers,
                                             const BlobStore<OnEach<Indices>>& selected,
                                             std::span<const OnEach<std::size_t>> counts);

}  // namespace ammenkf::detail
