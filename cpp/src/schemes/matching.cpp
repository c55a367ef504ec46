#include "schemes/matching.hpp"

#include "support/check.hpp"
#include "support/overloaded.hpp"

namespace ammenkf {

void validate(const Scheme& scheme) {
  std::visit(detail::Overloaded{
                 [](const HR& hr) { detail::require_positive("min_spacing", hr.min_spacing); },
                 [](const LR& lr) { detail::require_positive("max_spacing", lr.max_spacing); },
                 [](const HRA& hra) {
                   validate(hra.limits);
                   detail::require(hra.remesh || hra.ghosts == Ghosts::drop,
                                   "without remeshing, HRA always drops its ghosts");
                 },
                 [](const auto& other) {
                   if (const auto* uniform = std::get_if<UniformReference>(&other.reference)) {
                     detail::require_positive("reference", uniform->spacing);
                   }
                 },
             },
             scheme);
}

namespace detail {

void check_scheme(const Scheme& scheme, const MeshKind& kind, std::string_view cell_type) {
  require(kind.traits.sorts_nodes ||
              !(std::holds_alternative<HR>(scheme) || std::holds_alternative<LR>(scheme)),
          "HR and LR are for 1-D members without cells, not for these of cell_type '", cell_type,
          "'; use Increment, Remap or Lagrangian");
  require(kind.traits.fills_space || !std::holds_alternative<Aligned>(scheme),
          "Aligned is for meshes that fill space, not for ", kind.name,
          "; use Increment or Lagrangian");
  require(kind.traits.has_gradients || !std::holds_alternative<HRA>(scheme),
          "HRA is for intervals, and for triangles in a plane that is not periodic and with no "
          "repeated nodes, not for these members of cell_type '",
          cell_type, "'; use Increment, Remap or Lagrangian");
}

void check_in_stages(const Scheme& scheme, const MeshKind& kind) {
  constexpr std::string_view kWhy =
      " cannot be cut into tiles, and need the whole ensemble in one process's memory";
  require(!kind.traits.paired_by_arclength, "curves", kWhy);
  require(!std::holds_alternative<HR>(scheme) && !std::holds_alternative<LR>(scheme) &&
              !std::holds_alternative<HRA>(scheme),
          "the schemes HR, LR and HRA", kWhy, "; use Increment, Remap, Lagrangian or Aligned");
}

std::unique_ptr<Matching> match(const Scheme& scheme, const Ensemble& ensemble) {
  if (ensemble.kind().traits.paired_by_arclength) return match_curves(scheme, ensemble);
  return std::visit([&](const auto& chosen) { return match(chosen, ensemble); }, scheme);
}

}  // namespace detail
}  // namespace ammenkf
