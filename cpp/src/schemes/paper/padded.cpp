#include "schemes/paper/padded.hpp"

#include <algorithm>
#include <utility>

#include "mesh/line/nodes.hpp"
#include "support/array_view.hpp"
#include "support/rows.hpp"

namespace ammenkf::detail {
namespace {

class PaddedTransfer final : public Transfer {
 public:
  PaddedTransfer(Layout layout, UpdateForm form, LazyArray<PaddedMember> padded,
                 std::vector<double> locations)
      : Transfer(std::move(layout), form, locations.size()),
        padded_(std::move(padded)),
        locations_(std::move(locations)) {}

  [[nodiscard]] Projection project(std::size_t member) override {
    const PaddedMember& padded = padded_[member];
    const std::vector<Column> columns =
        columns_of(layout(), {MemberView(padded.member), padded.member.nodes});
    const std::size_t last_cell = padded.first_cell + padded.member.node_count() - 1;
    Projection projection{.row = blank_row()};
    const auto row = shaped(projection.row, columns.size(), common_points());
    for (std::uint32_t cell = 0; cell < common_points(); ++cell) {
      const auto nearest = std::clamp<std::size_t>(cell, padded.first_cell, last_cell);
      if (nearest != cell) projection.extrapolated.push_back(cell);
      for (std::size_t c = 0; c < columns.size(); ++c)
        row(c, cell) = columns[c][nearest - padded.first_cell];
    }
    return projection;
  }

  [[nodiscard]] std::vector<double> locations(
      std::span<const double> /*mean_position*/) const override {
    return locations_;
  }

  [[nodiscard]] Scratch project_back(std::size_t member, Scratch row) override {
    return select_columns<Scratch>(row, layout().width, padded_[member].cells_of_updated_nodes);
  }

 private:
  LazyArray<PaddedMember> padded_;
  std::vector<double> locations_;
};

}  // namespace

Transfers padded_transfers(const Ensemble& ensemble, Layout layout, UpdateForm form,
                           LazyArray<PaddedMember> padded, std::vector<double> locations) {
  return {std::make_unique<PaddedTransfer>(std::move(layout), form, std::move(padded),
                                           std::move(locations)),
          pointwise_transfer(ensemble, On::cells)};
}

Member as_observed(const PaddedMember& padded, const std::optional<Interval>& domain) {
  const Member& member = padded.member;
  return in_order(member.nodes, domain) ? member : sorted(member, domain).member;
}

}  // namespace ammenkf::detail
