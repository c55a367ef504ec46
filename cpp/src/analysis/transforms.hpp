#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "ammenkf/analysis.hpp"
#include "analysis/masks.hpp"
#include "mesh/traced.hpp"

/// Updates in log or logit space. Only what is updated is transformed, and never a prediction.
namespace ammenkf::detail {

class Anamorphosis {
 public:
  /// That of a field or a parameter, if it has one.
  static std::optional<Anamorphosis> of(const std::string& name, const AnalysisOptions& options);

  /// Throws unless a member's value can be mapped.
  void check(double value, const std::string& name, std::size_t member) const;

  /// Zero for a value that cannot be mapped.
  [[nodiscard]] double forward(double value) const;

  /// A value that can be mapped again. If it is that of `before`, it is `before` to the last bit.
  [[nodiscard]] double back(double mapped, std::optional<double> before = {}) const;

 private:
  Anamorphosis(Transformation kind, Bounds range) : kind_(kind), range_(range) {}

  Transformation kind_;
  Bounds range_;
};

/// Adds a clean member's transformed fields to `replaced`, which has those whose masks are filled.
void transform_fields(const MemberView& member, std::size_t index, const AnalysisOptions& options,
                      Replaced& replaced);

/// The way back, for a member that was made from `before`. It may have no sources.
void transform_back(Member& member, const MemberView& before, const Sources& sources,
                    const AnalysisOptions& options);

}  // namespace ammenkf::detail
