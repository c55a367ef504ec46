#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "mesh/kind.hpp"
#include "mesh/stencil.hpp"
#include "support/callback.hpp"

namespace ammenkf::detail {

/// How the moves that would spoil a cell give way.
enum class Yield : std::uint8_t {
  toward_start,
  /// First toward the moves of the finest cells around, so that a patch of those can go far in one
  /// piece. A cut there would spoil the next cell, and so on through the patch.
  toward_fine_cells,
};

/// Moves a clean member's nodes by `moves`, (nodes, dimension), as far as the mesh allows.
/// Returns how many moves it shortened. The member is not arranged again.
///
/// No cell loses nine tenths of its size, nor most of its shape. A node on a fixed boundary slides
/// along it where it is straight, and otherwise stays. The ends of a domain are always fixed.
std::size_t move_nodes(Member& member, std::vector<double> moves, const Space& space,
                       const PointTest& is_fixed, Yield yield = Yield::toward_start);

/// Moves that shrink step by step around the cells that they would spoil.
class Moves {
 public:
  /// The least fraction of its size that a cell keeps.
  static constexpr double kLeastSize = 0.1;
  static constexpr double kCutFactor = 0.75;
  static constexpr std::uint8_t kMaxCuts = 20;

  Moves(const Member& member, std::vector<double> moves, Yield yield = Yield::toward_start);

  /// Where a node would end.
  [[nodiscard]] double end(std::size_t node, std::size_t axis) const {
    return start_[node * dimension_ + axis] + moves_[node * dimension_ + axis];
  }

  [[nodiscard]] Coordinates start(std::size_t node) const {
    return coordinates_at(start_, dimension_, node);
  }
  [[nodiscard]] Coordinates of(std::size_t node) const {
    return coordinates_at(moves_, dimension_, node);
  }
  [[nodiscard]] Coordinates end(std::size_t node) const { return start(node) + of(node); }

  /// Keeps nodes on a sphere, and on the sides of the domain that they are on. Others may go nine
  /// tenths of the way to a side.
  void keep_inside(const Space& space);

  /// Takes out of each move what would leave a wall that its node is on. A node stays if it is
  /// fixed without being on a wall.
  void slide_along_walls(std::span<const Facet> boundary, const Space& space,
                         const PointTest& is_fixed);

  /// From now on, a node moves as others do, with these weights.
  void tie(std::uint32_t node, Stencil to);

  /// Replaces a move by one that the boundary allows. What is only rounding is not counted.
  void constrain(std::size_t node, const Coordinates& allowed, double scale);

  /// `nodes_of(cell)` gives a cell's nodes, and `spoiled(cell)` whether they now move too far.
  template <class Nodes, class Spoiled>
  void shorten(std::size_t cells, Nodes nodes_of, Spoiled spoiled) {
    std::vector<bool> changed(cuts_.size(), true);
    follow(changed);
    if (yield_ == Yield::toward_fine_cells) {
      const auto list = [&](std::size_t cell, std::vector<std::size_t>& nodes) {
        nodes.clear();
        for (const auto node : nodes_of(cell)) nodes.push_back(static_cast<std::size_t>(node));
      };
      even_out(cells, list, spoiled, changed);
    }
    for (bool again = true; again;) {
      std::vector<bool> cut(cuts_.size());
      for (std::size_t cell = 0; cell < cells; ++cell) {
        const auto nodes = nodes_of(cell);
        if (std::ranges::any_of(nodes,
                                [&](auto n) { return changed[static_cast<std::size_t>(n)]; }) &&
            spoiled(cell)) {
          for (const auto node : nodes) cut[static_cast<std::size_t>(node)] = true;
        }
      }
      again = shrink(cut);
      changed = std::move(cut);
    }
  }

  /// Returns how many moves were shortened.
  std::size_t apply(Member& member) const;

 private:
  /// Of the marked nodes and those that they are tied to. Leaves marks on all that it changes, and
  /// returns whether there are any.
  bool shrink(std::vector<bool>& cut);
  void follow(std::vector<bool>& changed);
  /// Leaves marks on the nodes whose cells may still be spoiled.
  void even_out(std::size_t cells, Callback<void(std::size_t, std::vector<std::size_t>&)> list,
                Callback<bool(std::size_t)> spoiled, std::vector<bool>& changed);

  std::span<const double> start_;
  std::size_t dimension_;
  std::vector<double> moves_;
  std::vector<std::uint8_t> cuts_;
  std::vector<bool> shortened_;
  std::vector<bool> held_;  ///< by the boundary
  Yield yield_;
  std::vector<std::pair<std::uint32_t, Stencil>> ties_;
};

}  // namespace ammenkf::detail
