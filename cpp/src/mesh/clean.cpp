#include "mesh/clean.hpp"

#include "mesh/cell_type.hpp"
#include "mesh/member.hpp"

namespace ammenkf::detail {

CleanMember::CleanMember(const MemberView& member, const Space& space, std::string_view who,
                         MemberChecks checks)
    : given_(member), view_(member) {
  if (checks.arrays) check_arrays(member, who);
  kind_of(member).geometry.check_space(space);
  if (space.is_sphere()) {
    globe_ = std::make_unique<Globe>(member, space, who);
    view_ = globe_->view();
  }
  if (std::optional<Traced> arranged = kind_of(view_).geometry.arranged(view_, space)) {
    keep_form(view_, arranged->member);
    arranged_ = std::make_unique<Traced>(std::move(*arranged));
    view_ = arranged_->member;
  }
  if (space.wraps() || (checks.mesh && kind_of(view_).geometry.needs_general_cells(view_, space)))
    generalize();
  if (checks.mesh) kind_of(view_).geometry.check(view_, space, who);
}

void CleanMember::generalize() {
  if (cell_type_of(view_) == CellType::triangle) view_.cell_type = CellType::polygon;
}

std::vector<double> CleanMember::values(const Sampler& sampler, std::span<const Place> places,
                                        std::span<const double> points, std::string_view field,
                                        std::optional<std::size_t> component) const {
  const FieldView& own = field_of(view_, field);
  const On on = support_of(view_, field);
  if (own.components == field_of(given_, field).components)
    return sampler.values(places, own, on, component);
  std::vector<double> vectors = east_and_north(sampler.values(places, own, on), points);
  if (!component) return vectors;
  for (std::size_t k = 0; k < places.size(); ++k) vectors[k] = vectors[2 * k + *component];
  vectors.resize(places.size());
  return vectors;
}

void CleanMember::give_back(Member& member) const {
  if (globe_) globe_->give_back(member);
  keep_form(given_, member);
}

void CleanMember::trace_back(Sources& sources) const {
  if (arranged_) detail::trace_back(sources, arranged_->sources);
}

}  // namespace ammenkf::detail
