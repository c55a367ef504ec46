#include "analysis/matched.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/inputs.hpp"
#include "schemes/matching.hpp"

namespace ammenkf::detail {

std::vector<MatchedField> matched_fields(std::span<const MemberView> members,
                                         const AnalysisOptions& options) {
  const CleanEnsemble clean(members, options);
  const std::unique_ptr<Matching> matching = match(options.scheme, clean.ensemble());
  std::vector<MatchedField> fields;
  for (const Block& block : matching->blocks()) {
    for (const Slot& slot : block.layout().slots) {
      const auto known = [&](const MatchedField& other) { return other.field.name == slot.name; };
      if (block.points() == 0 || std::ranges::any_of(fields, known)) continue;
      MatchedField& matched = fields.emplace_back();
      matched.field = {slot.name, {}, slot.components};
      matched.locations.assign(block.locations().begin(), block.locations().end());
      for (std::size_t at = slot.offset; at < block.values().size(); at += block.layout().width) {
        const std::size_t point = at / block.layout().width % block.points();
        const bool covered = !std::ranges::binary_search(block.abandoned(), point);
        for (std::size_t c = 0; c < slot.components; ++c)
          matched.field.values.push_back(covered ? block.values()[at + c] : std::nan(""));
      }
    }
  }
  return fields;
}

}  // namespace ammenkf::detail
