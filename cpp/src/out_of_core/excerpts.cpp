#include "out_of_core/excerpts.hpp"

#include <bit>
#include <utility>

#include "mesh/cell_type.hpp"
#include "search/surface.hpp"
#include "support/rows.hpp"

namespace ammenkf::detail {

std::vector<std::uint32_t> ExcerptCutter::IndexSet::take() {
  std::vector<std::uint32_t> indices;
  for (std::uint32_t first = 0; std::uint64_t& word : words_) {
    for (; word != 0; word &= word - 1)
      indices.push_back(first + static_cast<std::uint32_t>(std::countr_zero(word)));
    first += 64;
  }
  return indices;
}

ExcerptCutter::ExcerptCutter(const MemberView& member, const Sampler& sampler)
    : member_(member),
      sampler_(sampler),
      search_(sampler.search()),
      open_sides_(search_.open_sides != nullptr ? search_.open_sides->facets()
                                                : std::span<const Facet>()),
      search_ranks_(search_.order.size()),
      included_nodes_(member.node_count()),
      included_cells_(search_ranks_.size()),
      included_sides_(open_sides_.size()),
      local_nodes_(member.node_count()),
      local_cells_(search_ranks_.size()) {
  for (std::uint32_t rank = 0; const std::uint32_t cell : search_.order)
    search_ranks_[cell] = rank++;
}

void ExcerptCutter::include(const BoundingBox& box) {
  std::vector<std::uint32_t> found;
  sampler_.list_dependencies(box, found);
  include(search_ranks_.empty() ? On::nodes : On::cells, found);
  if (open_sides_.empty()) return;
  for (const std::uint32_t side : search_.open_sides->nearest_to_any_in(box))
    included_sides_.add(side);
}

void ExcerptCutter::include(On on, std::span<const std::uint32_t> indices) {
  for (const std::uint32_t index : indices)
    (on == On::nodes ? included_nodes_ : included_cells_).add(index);
}

Excerpt ExcerptCutter::cut() {
  ExcerptContext whole{.box = search_.box,
                       .open_sides = select_rows(open_sides_, 1, included_sides_.take())};
  for (const Facet& side : whole.open_sides) {
    included_cells_.add(side.cell);
    include(On::nodes, side.nodes);
  }
  // A sampler needs at least one cell, even if no cell is near the included points.
  if (!search_ranks_.empty()) included_cells_.add(0);
  const std::vector<std::uint32_t> cells = included_cells_.take();
  IndexSet ranks(search_ranks_.size());
  for (std::uint32_t local = 0; const std::uint32_t cell : cells) {
    local_cells_[cell] = local++;
    ranks.add(search_ranks_[cell]);
    for (const std::int32_t node : nodes_of(member_, cell))
      included_nodes_.add(static_cast<std::size_t>(node));
  }
  nodes_ = included_nodes_.take();
  for (std::uint32_t local = 0; const std::uint32_t node : nodes_) local_nodes_[node] = local++;

  for (const std::uint32_t rank : ranks.take())
    whole.order.push_back(local_cells_[search_.order[rank]]);
  for (Facet& side : whole.open_sides) {
    side.cell = local_cells_[side.cell];
    for (std::uint32_t& node : side.nodes) node = local_nodes_[node];
  }

  Member part{.nodes = select_rows(member_.nodes, member_.dimension, nodes_),
              .dimension = member_.dimension,
              .cells = select_rows(member_.cells, cell_width_of(member_), cells),
              .cell_type = member_.cell_type,
              .cell_width = member_.cell_width};
  for (std::int32_t& node : part.cells) {
    if (node >= 0) node = static_cast<std::int32_t>(local_nodes_[static_cast<std::size_t>(node)]);
  }
  for (const FieldView& field : member_.fields)
    part.fields.push_back(
        {field.name, select_rows(field.values, field.components, nodes_), field.components});
  for (const FieldView& field : member_.cell_fields)
    part.cell_fields.push_back(
        {field.name, select_rows(field.values, field.components, cells), field.components});
  return {std::move(part), std::move(whole)};
}

}  // namespace ammenkf::detail
