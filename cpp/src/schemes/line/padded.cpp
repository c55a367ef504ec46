#include "schemes/line/padded.hpp"

#include <algorithm>
#include <utility>

#include "mesh/line/nodes.hpp"

namespace ammenkf::detail {

void PaddedMatching::assemble(const Layout& layout, std::vector<Padded> padded,
                              std::vector<double> locations, Returned returned) {
  padded_ = std::move(padded);
  block_ = std::make_unique<Block>(layout, ensemble_.size(), std::move(locations), 1, returned);
  const std::size_t points = block_->points();
  std::vector<std::vector<std::uint32_t>> gaps(padded_.size());
  for (std::size_t i = 0; i < padded_.size(); ++i) {
    const auto& [member, first] = padded_[i];
    const std::vector<Column> columns = layout.columns_of(member);
    const std::span<double> row = block_->row(i);
    for (std::uint32_t point = 0; point < points; ++point) {
      const auto nearest = std::clamp<std::size_t>(point, first, first + member.nodes.size() - 1);
      if (nearest != point) gaps[i].push_back(point);
      for (std::size_t c = 0; c < columns.size(); ++c)
        row[c * points + point] = columns[c][nearest - first];
    }
  }
  block_->set_gaps(gaps);
}

std::optional<Member> PaddedMatching::observed(std::size_t member) const {
  const Member& padded = padded_[member].member;
  return in_order(padded.nodes, domain()) ? padded : sorted(padded, domain()).member;
}

}  // namespace ammenkf::detail
