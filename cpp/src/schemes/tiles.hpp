#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "schemes/layout.hpp"
#include "support/aligned.hpp"
#include "support/interface.hpp"

namespace ammenkf::detail {

/// Every member's values at some points.
struct Batch {
  const Layout* layout = nullptr;
  std::size_t points = 0;
  std::vector<double> locations;  ///< (points, dimension), where they are localized
  Scratch values;                 ///< (members, width, points)
  std::size_t summarized = 0;     ///< how many points the summary of the fields counts
};

/// Batches that are near each other.
using Tile = std::vector<Batch>;

/// A part of the state, cut into tiles that can be updated in any order and on many threads.
class Tiles : public Interface {
 public:
  [[nodiscard]] virtual std::size_t count() const = 0;
  [[nodiscard]] virtual Tile gather(std::size_t tile) const = 0;

  /// Keeps the update of a batch: its analysis, in the shape of its values.
  virtual void store(std::size_t tile, const Batch& batch, std::span<const double> update) = 0;

  /// How often a point was off a member's mesh, once all tiles are gathered.
  [[nodiscard]] virtual std::size_t uncovered() const = 0;
};

}  // namespace ammenkf::detail
