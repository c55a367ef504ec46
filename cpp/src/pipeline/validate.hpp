#pragma once

#include <cstddef>
#include <vector>

#include "ammenkf/analysis.hpp"
#include "mesh/clean.hpp"
#include "out_of_core/stages.hpp"
#include "state/ensemble.hpp"

namespace ammenkf::detail {

/// Members that have been checked against each other and against the options.
struct CheckedEnsemble {
  std::vector<MemberMetadata> metadata;  ///< of the members as the caller gave them
  Pairing pairing = Pairing::none;
  /// The members in the form that the core works on. They keep their masks and their own units, and
  /// observations are predicted from them.
  LazyArray<CleanMember> clean;
  /// The same members with their masks filled and their anamorphosis applied. These are updated.
  Shared<Ensemble> prepared;
  double seconds = 0.0;

  [[nodiscard]] std::size_t size() const { return metadata.size(); }
  [[nodiscard]] const Space& space() const { return prepared->space; }
  [[nodiscard]] const Execution& execution() const { return prepared->execution; }
};

/// Checks the options and the members, and prepares the members for the update. Bad input throws
/// std::invalid_argument.
CheckedEnsemble validate_ensemble(Stages& stages, const Members& members,
                                  const AnalysisOptions& options);

}  // namespace ammenkf::detail
