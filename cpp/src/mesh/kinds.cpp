#include <array>

#include "mesh/cell_type.hpp"
#include "mesh/cells/kind.hpp"
#include "mesh/curves/kind.hpp"
#include "mesh/kind.hpp"
#include "mesh/line/kind.hpp"
#include "mesh/line/segments.hpp"
#include "mesh/particles/kind.hpp"
#include "mesh/triangles/kind.hpp"
#include "support/check.hpp"

namespace ammenkf::detail {

const Kind& kind_of(const MemberView& member, std::string_view who) {
  require(member.dimension >= 1 && member.dimension <= kMostAxes, who,
          ": dimension must be 1, 2 or 3, got ", member.dimension);
  for (const Kind* kind : std::array{&particle_kind(), &line_kind(), &segment_kind(), &curve_kind(),
                                     &triangle_kind()}) {
    if (kind->claims(member)) return *kind;
  }
  return cell_kind();
}

CellType cell_type_named(std::string_view name) {
  const auto* const found = std::ranges::find(kCellTypes, name);
  if (found == kCellTypes.end()) {
    std::string listed;
    for (const std::string_view known : std::span(kCellTypes).subspan(1))
      (listed += listed.empty() ? "" : ", ") += known;
    refuse("cell_type must be one of ", listed, ", got '", name, "'");
  }
  return static_cast<CellType>(found - kCellTypes.begin());
}

}  // namespace ammenkf::detail
