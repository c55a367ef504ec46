#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include "schemes/block.hpp"
#include "schemes/ensemble.hpp"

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
  /// The fields on nodes, or those on cells.
  struct Part {
    Part(const Ensemble& ensemble, const Layout& layout, std::vector<double> locations,
         Returned returned);

    Block on_reference;
    std::vector<std::vector<std::size_t>> strays;  ///< each member's nodes or cells
    std::vector<std::size_t> first_stray;          ///< where they begin in `on_strays`
    std::unique_ptr<Block> on_strays;
  };

  Transfer(const Ensemble& ensemble, Member reference, const Layout& on_nodes,
           const Layout& on_cells, Returned returned);

  [[nodiscard]] const Member& reference() const { return reference_; }
  [[nodiscard]] Part& part(On on) { return on == On::nodes ? nodes_ : cells_; }
  [[nodiscard]] std::vector<Tiles*> parts();

  /// What comes back to each of a member's nodes, or cells, as (width, points).
  [[nodiscard]] std::vector<double> incoming(On on, std::size_t member);

 private:
  void match_nodes(std::size_t member);
  void match_cells(std::size_t member);
  void match_strays(Part& part, Returned returned);

  const Ensemble& ensemble_;
  Member reference_;
  std::unique_ptr<Sampler> on_reference_;
  Part nodes_;
  Part cells_;
};

/// Fills (width, places) numbers with the layout's fields of a member.
void sample(const MemberView& member, const Sampler& sampler, const Layout& layout,
            std::span<const Place> places, std::span<double> numbers);

}  // namespace ammenkf::detail
