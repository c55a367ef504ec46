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

std::unique_ptr<Matching> match(const Scheme& scheme, const Ensemble& ensemble) {
  return std::visit([&](const auto& chosen) { return match(chosen, ensemble); }, scheme);
}

}  // namespace detail
}  // namespace ammenkf
