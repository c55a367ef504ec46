#include "schemes/padded.hpp"

#include <utility>

#include "mesh/line.hpp"
#include "support/moments.hpp"

namespace ammenkf::detail {

void PaddedMatching::assemble(std::vector<Padded> padded, std::vector<double> locations) {
  padded_ = std::move(padded);
  const Layout layout = moves_nodes_ ? ensemble_.layout().with_position(1) : ensemble_.layout();
  Block block(layout, ensemble_.size(), std::move(locations), 1);
  for (std::size_t i = 0; i < padded_.size(); ++i) {
    pack(layout, padded_[i].member, block.row(i).subspan(padded_[i].first * layout.width));
  }
  const std::size_t columns = block.points() * layout.width;
  add(std::move(block));
  mean_ = Moments(blocks().front().values().data(), ensemble_.size(), columns, columns).mean;
}

Member PaddedMatching::with_row(std::size_t member, std::span<const double> row) const {
  const Layout& layout = blocks().front().layout();
  const std::span<const double> numbers = row.subspan(padded_[member].first * layout.width);
  Member result = padded_[member].member;
  unpack(layout, numbers, Returned::analysis, result);
  return result;
}

std::optional<Member> PaddedMatching::stand_in(std::size_t member, double inflation) const {
  const Block& block = blocks().front();
  const std::span<const double> row = block.row(block.values(), member);
  std::vector<double> inflated(row.size());
  for (std::size_t j = 0; j < row.size(); ++j) {
    inflated[j] = row[j] + (inflation - 1.0) * (row[j] - mean_[j]);
  }
  Member result = with_row(member, inflated);
  return in_order(result.nodes, ensemble_.domain) ? result : sorted(result, ensemble_.domain);
}

}  // namespace ammenkf::detail
