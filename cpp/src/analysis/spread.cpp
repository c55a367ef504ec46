#include "analysis/spread.hpp"

#include <cmath>
#include <vector>

#include "support/moments.hpp"
#include "support/parallel.hpp"

namespace ammenkf::detail {
namespace {

constexpr std::size_t kChunk = 1024;

/// Sums of squares, as (chunks of points, width).
std::vector<FieldSummary> sums_of(const Block& block, std::span<const double> update,
                                  std::size_t members, const Execution& execution) {
  const std::size_t width = block.layout().width;
  std::vector<FieldSummary> sums((block.points() / kChunk + 1) * width);
  parallel_chunks(block.points(), kChunk, execution, [&](std::size_t begin, std::size_t end) {
    const std::size_t columns = (end - begin) * width;
    const Moments before(&block.values()[begin * width], members, columns, block.points() * width);
    const Moments after(&update[begin * width], members, columns, block.points() * width);
    for (std::size_t j = 0; j < columns; ++j) {
      FieldSummary& sum = sums[begin / kChunk * width + j % width];
      sum.spread_before += before.variance[j];
      sum.spread_after += after.variance[j];
      sum.increment += (after.mean[j] - before.mean[j]) * (after.mean[j] - before.mean[j]);
    }
  });
  return sums;
}

}  // namespace

std::map<std::string, FieldSummary> summarize_fields(std::span<const Block> blocks,
                                                     const Updates& updates, std::size_t members,
                                                     const Execution& execution) {
  std::map<std::string, FieldSummary> fields;
  for (std::size_t b = 0; b < blocks.size(); ++b) {
    const Layout& layout = blocks[b].layout();
    if (blocks[b].covered_points() == 0) continue;
    const std::vector<FieldSummary> sums = sums_of(blocks[b], updates[b], members, execution);
    for (const Slot& slot : layout.slots) {
      const auto rms = [&](double FieldSummary::* part) {
        double total = 0.0;
        for (std::size_t k = slot.offset; k < sums.size(); k += layout.width) {
          for (std::size_t c = 0; c < slot.components; ++c) total += sums[k + c].*part;
        }
        return std::sqrt(total / static_cast<double>(blocks[b].covered_points() * slot.components));
      };
      fields.try_emplace(
          slot.name, FieldSummary{rms(&FieldSummary::spread_before),
                                  rms(&FieldSummary::spread_after), rms(&FieldSummary::increment)});
    }
  }
  return fields;
}

}  // namespace ammenkf::detail
