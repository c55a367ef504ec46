#include "analysis/matched.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/inputs.hpp"
#include "mesh/member.hpp"
#include "schemes/block.hpp"
#include "schemes/matching.hpp"

namespace ammenkf::detail {
namespace {

std::vector<double> values_of(const Block& block, const Slot& slot, std::size_t members) {
  std::vector<double> values;
  for (std::size_t i = 0; i < members; ++i) {
    for (std::size_t point = 0; point < block.points(); ++point) {
      const bool covered = !std::ranges::binary_search(block.abandoned(), point);
      for (std::size_t c = slot.offset; c < slot.offset + slot.components; ++c)
        values.push_back(covered ? block.row(i)[c * block.points() + point] : std::nan(""));
    }
  }
  return values;
}

}  // namespace

std::vector<MatchedField> matched_fields(std::span<const MemberView> members,
                                         const AnalysisOptions& options) {
  const CleanEnsemble clean(members, options, true);
  const std::unique_ptr<Matching> matching = match(options.scheme, clean.ensemble());
  const Space& space = clean.ensemble().space;
  std::vector<MatchedField> fields;
  for (const Tiles* part : matching->parts()) {
    const auto* block = dynamic_cast<const Block*>(part);
    if (block == nullptr || block->points() == 0) continue;
    for (const Slot& slot : block->layout().slots) {
      const auto known = [&](const MatchedField& other) { return other.field.name == slot.name; };
      if (std::ranges::any_of(fields, known)) continue;
      MatchedField& matched = fields.emplace_back();
      matched.field = {slot.name, values_of(*block, slot, members.size()), slot.components};
      matched.locations = space.as_given({block->locations().begin(), block->locations().end()});
      if (space.is_sphere() &&
          (slot.name == kPosition || field_of(members[0], slot.name).components == 2)) {
        matched.field.values = east_and_north(matched.field.values, matched.locations);
        matched.field.components = 2;
      }
    }
  }
  return fields;
}

}  // namespace ammenkf::detail
