#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <vector>

#include "out_of_core/stages.hpp"
#include "search/tiling.hpp"
#include "transfer/tiles.hpp"

namespace ammenkf::detail {

/// Where each group of tiles starts on disk, and where the last one ends. One task updates a group.
/// There are two to four groups for each member, so a task holds at most half a member's worth of
/// the ensemble. A small ensemble still gets eight, to keep several workers busy.
inline std::vector<std::size_t> groups_on_disk(std::size_t tiles, std::size_t members) {
  return split_into_runs(tiles, std::max<std::size_t>(2 * members, 8));
}

/// The same for these stages. In memory, all tiles are one group.
inline std::vector<std::size_t> tile_groups(const Stages& stages, std::size_t tiles,
                                            std::size_t members) {
  return stages.in_memory() ? split_into_runs(tiles, 1) : groups_on_disk(tiles, members);
}

/// A part of the state. It is written member by member, updated group by group, and read back
/// member by member, so no process ever needs all of it.
class TiledPart : public Interface {
 public:
  explicit TiledPart(std::vector<std::size_t> group_starts)
      : group_starts_(std::move(group_starts)) {}

  [[nodiscard]] std::size_t tile_count() const { return group_starts_.back(); }
  [[nodiscard]] std::size_t group_count() const { return group_starts_.size() - 1; }
  /// The first tile of a group, or with `group_count()`, the end of the last group.
  [[nodiscard]] std::size_t first_tile(std::size_t group) const { return group_starts_[group]; }

  /// Loads what a group needs of every member, calls `update` on its tiles, and stores the result.
  virtual void with_group_loaded(std::size_t group, Callback<void(TileGroup&)> update) = 0;

 private:
  std::vector<std::size_t> group_starts_;
};

}  // namespace ammenkf::detail
