#include "mesh/cells/open_sides.hpp"

namespace ammenkf::detail {

OpenSides classify_open_sides(const MemberView& mesh, const Space& space,
                              const CoincidentNodes& coincident, const CellSampler& sampler) {
  // A probe looks this far beyond a side, as a fraction of the cell's thickness. It must clear
  // rounding, yet not jump a real gap between cells. The value is not critical.
  constexpr double kProbeDistance = 1e-3;
  OpenSides sides;
  for (const Facet& facet : open_facets(mesh, space, coincident)) {
    const Coordinates probe = facet.middle() + kProbeDistance * facet.thickness * facet.normal;
    const auto is_other_cell = [&](std::size_t cell) { return cell != facet.cell; };
    const bool on_boundary = sampler.locate_among(probe, is_other_cell).outside();
    (on_boundary ? sides.boundary : sides.interior).push_back(facet);
  }
  return sides;
}

}  // namespace ammenkf::detail
