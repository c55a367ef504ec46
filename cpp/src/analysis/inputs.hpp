#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "ammenkf/analysis.hpp"
#include "mesh/member.hpp"
#include "schemes/matching.hpp"

namespace ammenkf::detail {

void require_ensemble(std::size_t members);

/// Members that have been checked against each other and against the options.
class CleanEnsemble {
 public:
  CleanEnsemble(std::span<const MemberView> members, const AnalysisOptions& options);

  /// Its execution is the caller's, kept to one thread if the members are small.
  [[nodiscard]] const Ensemble& ensemble() const { return ensemble_; }

  [[nodiscard]] Pairing pairing() const { return pairing_; }

 private:
  void label(std::span<MemberView> members, const std::optional<Interval>& domain);

  Pairing pairing_ = Pairing::none;
  std::vector<std::vector<double>> labels_;  ///< for members that need them and have none
  Ensemble ensemble_;
  std::vector<std::optional<CleanMember>> clean_;
  std::vector<MemberView> views_;
};

}  // namespace ammenkf::detail
