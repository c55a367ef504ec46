#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "transfer/subdomain.hpp"
#include "transfer/tiles.hpp"
#include "transfer/transfer.hpp"

namespace ammenkf::detail {

/// Evaluates every member at the nodes and cell centers that any member has in a tile. Only one
/// tile's values exist at a time on each thread. The ensemble and the transfers must outlive it.
class PointwiseTiles final : public TileGroup {
 public:
  PointwiseTiles(const Ensemble& ensemble, const Transfers& transfers,
                 std::vector<Subdomain> subdomains);

  [[nodiscard]] Tile gather(std::size_t tile) const override;
  void store(std::size_t tile, const Batch& batch, std::span<const double> update) override;

  /// Moves out a member's increments, as (points, width) in the order of its TiledPoints.
  [[nodiscard]] OnEach<Scratch> take_increments(std::size_t member);

 private:
  [[nodiscard]] Batch gather(std::size_t tile, On on) const;
  /// Fills in the batch's locations, owners and ranks, in the order of the grid that it returns.
  [[nodiscard]] PointGrid collect_points(std::size_t tile, Batch& batch) const;
  void evaluate_on_own_side(Batch& batch) const;
  void use_owners_values(Batch& batch) const;
  void localize_at_mean_position(const PointGrid& grid, Batch& batch) const;

  /// The index of a batch's point among the nodes or cells of its owner's subdomain.
  [[nodiscard]] std::uint32_t index_in_owner(const Batch& batch, std::size_t point) const;
  [[nodiscard]] std::vector<ExtrapolatedColumn> columns(std::size_t member,
                                                        const Layout& layout) const {
    return ensemble_.extrapolated_columns(member, *subdomains_[member].member, layout);
  }

  const Ensemble& ensemble_;
  const Transfers& transfers_;
  std::vector<Subdomain> subdomains_;
  std::vector<OnEach<Scratch>> increments_;
};

}  // namespace ammenkf::detail
