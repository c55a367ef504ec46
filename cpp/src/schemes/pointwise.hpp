#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <mutex>
#include <span>
#include <vector>

#include "schemes/carrier.hpp"

namespace ammenkf::detail {

/// Updates each member at its own nodes and cell centers, from every member's values at just those
/// points. The points of all members are cut into tiles, and only a tile's values exist at a time.
class Pointwise final : public Carrier, private Tiles {
 public:
  /// Gives the nodes, or cells, of a member that are to be updated.
  using Selection = std::function<std::vector<std::uint32_t>(std::size_t member, On on)>;

  /// For all but the nodes that are off their mesh.
  Pointwise(const Ensemble& ensemble, const OnEach<Layout>& layouts);
  /// For some points, which the summary of the fields does not count.
  Pointwise(const Ensemble& ensemble, OnEach<Layout> layouts, const Selection& selection,
            bool summarized = false);

  [[nodiscard]] std::vector<Tiles*> parts() override { return {this}; }
  [[nodiscard]] OnEach<std::vector<double>> take(std::size_t member) override;

 private:
  /// Some of one member's nodes or cells, sorted by tile.
  struct Points {
    std::vector<std::uint32_t> indices;
    std::vector<std::uint32_t> starts;  ///< of each tile, and one past the last
    Scratch increments;                 ///< (points, width)

    [[nodiscard]] std::span<const std::uint32_t> in(std::size_t tile) const {
      return std::span(indices).subspan(starts[tile], starts[tile + 1] - starts[tile]);
    }
  };

  [[nodiscard]] std::size_t count() const override { return tiles_; }
  [[nodiscard]] Tile gather(std::size_t tile) const override;
  void store(std::size_t tile, const Batch& batch, std::span<const double> update) override;

  void cut();
  [[nodiscard]] Batch gather(std::size_t tile, On on) const;
  void take_sides(Batch& batch) const;
  void use_own_values(Batch& batch) const;
  void move_to_mean(const PointGrid& grid, Batch& batch) const;

  const Ensemble& ensemble_;
  OnEach<Layout> layouts_;
  bool summarized_;
  std::size_t tiles_ = 0;
  std::vector<OnEach<Points>> points_;
  std::vector<std::shared_ptr<const Sampler>> samplers_;
  std::vector<std::vector<double>> leans_;
  std::once_flag finished_;
};

}  // namespace ammenkf::detail
