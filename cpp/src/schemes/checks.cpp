#include "schemes/checks.hpp"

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
namespace {

template <class... Schemes>
bool is_one_of(const Scheme& scheme) {
  return (std::holds_alternative<Schemes>(scheme) || ...);
}

}  // namespace

void check_scheme(const Scheme& scheme, const MeshKind& kind, std::string_view cell_type) {
  require(kind.traits.sorts_nodes || !is_one_of<HR, LR>(scheme),
          "HR and LR are for 1-D members without cells, not for these of cell_type '", cell_type,
          "'; use Increment, Remap or Lagrangian");
  require(kind.traits.fills_space || !is_one_of<Aligned>(scheme),
          "Aligned is for meshes that fill space, not for ", kind.name,
          "; use Increment or Lagrangian");
  require(kind.traits.has_gradients || !is_one_of<HRA>(scheme),
          "HRA is for intervals, and for triangles in a plane that is not periodic and with no "
          "repeated nodes, not for these members of cell_type '",
          cell_type, "'; use Increment, Remap or Lagrangian");
}

void require_separable_members(const Scheme& scheme, const MeshKind& kind) {
  constexpr std::string_view kReason =
      " cannot be cut into tiles, and need the whole ensemble in one process's memory";
  require(!kind.traits.paired_by_arclength, kind.name, kReason);
  require(!is_one_of<HR, LR, HRA>(scheme), "the schemes HR, LR and HRA", kReason,
          "; use Increment, Remap, Lagrangian or Aligned");
}

}  // namespace detail
}  // namespace ammenkf
