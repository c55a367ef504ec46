#pragma once

#include <memory>

#include "mesh/globe.hpp"
#include "mesh/kind.hpp"
#include "mesh/sampler.hpp"

namespace ammenkf::detail {

/// Which checks CleanMember runs. A check that has passed elsewhere need not be repeated.
struct MemberChecks {
  bool arrays = true;  ///< that the sizes agree, the indices are in range and the values are finite
  bool mesh = true;    ///< that the cells are valid and lie in the domain
};

/// A member as the rest of the core expects it: checked, in the coordinates of its space, and
/// arranged as its kind needs. It copies the caller's arrays only if it has to change them.
class CleanMember {
 public:
  CleanMember(const MemberView& member, const Space& space, std::string_view who,
              MemberChecks checks = {});

  [[nodiscard]] const MemberView& given() const { return given_; }
  [[nodiscard]] const MemberView& view() const { return view_; }

  /// Leaves it to the kind for any cells, so that it can meet others of that kind.
  void generalize();

  /// A field at some places, as (places, components), or one of its components. They are those of
  /// the given field. `points` are the places as a user gave them.
  [[nodiscard]] std::vector<double> values(const Sampler& sampler, std::span<const Place> places,
                                           std::span<const double> points, std::string_view field,
                                           std::optional<std::size_t> component = {}) const;

  /// Brings a member that was made from `view()` into the form of the given one.
  void give_back(Member& member) const;

  /// Makes sources among the nodes of `view()` point to the nodes as they were given.
  void trace_back(Sources& sources) const;

 private:
  MemberView given_;
  std::unique_ptr<const Globe> globe_;
  std::unique_ptr<const Traced> arranged_;
  MemberView view_;
};

}  // namespace ammenkf::detail
