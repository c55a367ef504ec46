#include "schemes/line/padded.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "mesh/line/nodes.hpp"

namespace ammenkf::detail {

void PaddedMatching::assemble(const Layout& layout, std::vector<Padded> padded,
                              std::vector<double> locations, Returned returned) {
  padded_ = std::move(padded);
  block_ = std::make_unique<Block>(layout, ensemble_.size(), std::move(locations), 1, returned);
  for (std::size_t i = 0; i < padded_.size(); ++i) {
    const auto& [member, first] = padded_[i];
    const std::span<double> row = block_->row(i);
    std::ranges::fill(row, std::nan(""));
    for (std::size_t c = 0; const Column column : layout.columns_of(member)) {
      for (std::size_t k = 0; k < member.nodes.size(); ++k)
        row[c * block_->points() + first + k] = column[k];
      ++c;
    }
  }
  block_->fill_uncovered();
  mean_ = block_->mean();
}

Member PaddedMatching::with_row(std::size_t member, std::span<const double> row) const {
  const Layout& layout = block_->layout();
  Member result = padded_[member].member;
  const auto point_of = [&](std::size_t node) { return padded_[member].first + node; };
  unpack(layout, pick(row, layout.width, result.nodes.size(), point_of), Returned::analysis,
         result);
  return result;
}

std::optional<Member> PaddedMatching::stand_in(std::size_t member, double inflation) const {
  const std::span<const double> row = block().row(member);
  std::vector<double> inflated(row.size());
  for (std::size_t j = 0; j < row.size(); ++j) {
    inflated[j] = row[j] + (inflation - 1.0) * (row[j] - mean_[j]);
  }
  Member result = with_row(member, inflated);
  return in_order(result.nodes, domain()) ? result : sorted(result, domain()).member;
}

}  // namespace ammenkf::detail
