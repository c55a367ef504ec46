#pragma once

#include <cstddef>
#include <functional>
#include <vector>

#include "out_of_core/blob_store.hpp"
#include "out_of_core/tiled_part.hpp"
#include "transfer/matrix_tiles.hpp"

namespace ammenkf::detail {

/// Loads the ensemble mean of the position at the common nodes, as (points, components).
using MeanPosition = std::function<std::vector<double>()>;

/// The members' values at the common points of a transfer, which must outlive the matrix. Its
/// functions are called in the order in which they stand here.
class StoredMatrix final : public TiledPart {
 public:
  StoredMatrix(Stages& stages, const Transfer& transfer, std::size_t members);

  /// Stores a member's row, and the common points to which the member was extrapolated.
  void put(std::size_t member, Scratch row, Indices extrapolated) const;

  /// Excludes from the update the points that no member covers, and those that the transfer names.
  void exclude_uncovered_points(Stages& stages);

  /// A stage that averages the position over the members.
  [[nodiscard]] MeanPosition average_position(Stages& stages, const Execution& execution) const;
  /// In label space, localizes the common points by that mean.
  void localize_at(MeanPosition mean_position) { mean_position_ = std::move(mean_position); }

  /// Moves a group's block out of the matrix.
  [[nodiscard]] MatrixBlock take_block(std::size_t group) const;
  void with_group_loaded(std::size_t group, Callback<void(TileGroup&)> update) override;

  /// Moves a member's updated row out of the matrix.
  [[nodiscard]] Scratch take_update(std::size_t member) const;

 private:
  struct Coverage {
    Indices excluded;                  ///< in ascending order
    std::size_t points_uncovered = 0;  ///< how often a member does not cover a point that others do
  };

  [[nodiscard]] PointRange range_of(std::size_t group) const;
  [[nodiscard]] std::vector<double> mean_position_in(std::size_t group, const Slot& position) const;

  const Transfer& transfer_;
  std::size_t members_;
  BlobStore<Scratch> rows_;     ///< by member and group
  BlobStore<Scratch> updates_;  ///< by group and member
  BlobStore<Indices> extrapolated_;
  Coverage coverage_;
  MeanPosition mean_position_;
};

}  // namespace ammenkf::detail
