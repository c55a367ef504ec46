#pragma once

#include <cstddef>
#include <optional>
#include <string>

#include "ammenkf/analysis.hpp"
#include "state/masks.hpp"

/// Updates in log or logit space. Only the updated values are transformed, and never a prediction.
namespace ammenkf::detail {

/// The map z = log(u), or z = log(u − lower) − log(upper − u), and its inverse.
struct Anamorphosis {
  Transformation kind;
  Bounds range;  ///< the open interval of the values that can be mapped

  /// Throws unless a member's value of the named field or parameter is within the range.
  void check(double value, const std::string& name, std::size_t member) const;

  /// Returns zero for a value that is not within the range.
  [[nodiscard]] double forward(double value) const;

  /// Returns a value within the range. If `mapped` is the image of `forecast`, the result is
  /// `forecast` to the last bit, so a value that no observation reaches never changes.
  [[nodiscard]] double inverse(double mapped, std::optional<double> forecast = {}) const;
};

/// The anamorphosis of a field or a parameter, if it has one and is updated.
std::optional<Anamorphosis> anamorphosis_of(const std::string& name,
                                            const AnalysisOptions& options);

/// Transforms the fields of clean member number `index`. `values` comes with the fields whose masks
/// were filled, and receives the results.
void apply_anamorphosis(const MemberView& member, std::size_t index, const AnalysisOptions& options,
                        FieldValues& values);

/// Transforms back the fields of a member that was made from `forecast`. If `sources` is empty, all
/// of the member's nodes count as new.
void undo_anamorphosis(Member& member, const MemberView& forecast, const Sources& sources,
                       const AnalysisOptions& options);

}  // namespace ammenkf::detail
