#include "pipeline/matched_fields.hpp"

#include <algorithm>
#include <cmath>

#include "pipeline/match.hpp"
#include "pipeline/step.hpp"
#include "pipeline/validate.hpp"
#include "support/array_view.hpp"

namespace ammenkf::detail {
namespace {

/// One slot of a block as (members, points, components), with NaN at the excluded points.
std::vector<double> values_of_slot(const MatrixBlock& block, const Layout& layout,
                                   const Slot& slot) {
  std::vector<double> values;
  for (const Scratch& member : block.rows) {
    const auto row = shaped(member, layout.width, block.range.size);
    for (std::size_t point = 0; point < block.range.size; ++point) {
      const bool is_excluded = std::ranges::binary_search(block.excluded, point);
      for (std::size_t c = slot.offset; c < slot.offset + slot.components; ++c)
        values.push_back(is_excluded ? std::nan("") : row(c, point));
    }
  }
  return values;
}

}  // namespace

std::vector<MatchedField> matched_fields(std::span<const MemberView> members,
                                         const AnalysisOptions& options) {
  Stages in_memory;
  const CheckedEnsemble ensemble =
      validate_ensemble(in_memory, borrow_members(in_memory, members), options);
  Alignment alignment;
  if (const auto* aligned = std::get_if<Aligned>(&options.scheme);
      aligned != nullptr && !aligned->field.empty())
    alignment.fields = {aligned->field};
  const MatchedState state =
      match_members(in_memory, ensemble.prepared, options, alignment, CommonPoints::always);

  std::vector<MatchedField> fields;
  for (const On on : kNodesAndCells) {
    if (!state.tiles.matrices[on]) continue;
    const MatrixBlock block = state.tiles.matrices[on]->take_block(0);
    const Layout& layout = state.matching->transfers()[on]->layout();
    for (const Slot& slot : layout.slots()) {
      MatchedField& matched = fields.emplace_back();
      matched.field = {slot.name, values_of_slot(block, layout, slot), slot.components};
      matched.locations = ensemble.space().to_user_coordinates(block.locations);
      // On a sphere, the position and all vectors are Cartesian within the core.
      const FieldMetadata* field = find_field(ensemble.metadata.front(), slot.name);
      if (ensemble.space().is_sphere() && (field == nullptr || field->components == 2)) {
        matched.field.values = east_and_north(matched.field.values, matched.locations);
        matched.field.components = 2;
      }
    }
  }
  return fields;
}

}  // namespace ammenkf::detail
