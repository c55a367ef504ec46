#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "mesh/kind.hpp"

namespace ammenkf::detail {

/// Moves a clean member's nodes by `moves`, (nodes, dimension), as far as the mesh allows.
/// Returns how many moves it shortened. The member is not arranged again.
///
/// No cell loses nine tenths of its size, nor most of its shape. A node on a fixed boundary slides
/// along it where it is straight, and otherwise stays. The ends of a domain are always fixed.
std::size_t move_nodes(Member& member, std::vector<double> moves, const Space& space,
                       const PointTest& is_fixed);

inline bool always_fixed(const Coordinates& /*point*/) { return true; }

/// Moves that shrink step by step around the cells that they would spoil.
class Moves {
 public:
  /// The least fraction of its size that a cell keeps.
  static constexpr double kLeastSize = 0.1;

  Moves(const Member& member, std::vector<double> moves);

  /// Where a node would end.
  [[nodiscard]] double end(std::size_t node, std::size_t axis) const {
    return start_[node * dimension_ + axis] + moves_[node * dimension_ + axis];
  }

  /// Replaces a move by one that the boundary allows. What is only rounding is not counted.
  void constrain(std::size_t node, const Coordinates& allowed, double scale);

  /// `nodes_of(cell)` gives a cell's nodes, and `spoiled(cell)` whether they now move too far.
  template <class Nodes, class Spoiled>
  void shorten(std::size_t cells, Nodes nodes_of, Spoiled spoiled) {
    std::vector<bool> changed(cuts_.size(), true);
    for (bool again = true; again;) {
      std::vector<bool> cut(cuts_.size());
      for (std::size_t cell = 0; cell < cells; ++cell) {
        const auto nodes = nodes_of(cell);
        if (std::ranges::any_of(nodes, [&](std::size_t n) { return changed[n]; }) &&
            spoiled(cell)) {
          for (const std::size_t node : nodes) cut[node] = cuts_[node] < kMostCuts;
        }
      }
      again = false;
      for (std::size_t node = 0; node < cut.size(); ++node) {
        if (cut[node]) shrink(node);
        again = again || cut[node];
      }
      changed = std::move(cut);
    }
  }

  /// Returns how many moves were shortened.
  std::size_t apply(Member& member) const;

 private:
  static constexpr std::uint8_t kMostCuts = 20;

  void shrink(std::size_t node);

  std::span<const double> start_;
  std::size_t dimension_;
  std::vector<double> moves_;
  std::vector<std::uint8_t> cuts_;
  std::vector<bool> shortened_;
};

}  // namespace ammenkf::detail
