#pragma once

#include <map>
#include <string>
#include <utility>
#include <vector>

#include "state/member_state.hpp"
#include "state/on_each.hpp"

/// Masked values. For the update, each one takes its member's nearest value that is not masked,
/// just as a member is extrapolated past its boundary. After the update it is masked again.
namespace ammenkf::detail {

bool has_masks(const MemberView& member);

/// New values for some of a member's fields, by name.
using FieldValues = std::map<std::string, std::vector<double>>;

/// Returns a view of the member in which the named fields have the new values.
MemberView with_values(MemberView member, const FieldValues& values);

/// For each set of masked nodes or cells that a mesh has had, the donor of each masked point: the
/// nearest point that has a value. Members with one mesh and one mask can share the search.
using Donors = std::map<std::pair<On, Indices>, Indices>;

/// Returns a clean member's masked fields with every NaN filled. `shared` are the donors of another
/// member with the same mesh, if there is one. Donors that have to be searched are added to
/// `found`.
FieldValues fill_masks(const Members& members, std::size_t member, const Space& space,
                       const Donors& shared, Donors& found);

/// Masks the values that are masked in `forecast`. The member was made from the forecast, and has
/// its cells.
void mask_again(const MemberView& forecast, const Sources& sources, Member& member);

}  // namespace ammenkf::detail
