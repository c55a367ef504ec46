#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "constraints/jitter.hpp"
#include "pipeline/assemble_member.hpp"

namespace ammenkf::detail {

/// What a step enforces on its members. The problem, the step and the ensemble must outlive it.
struct Constraints {
  const Problem& problem;
  const Step& step;
  const Space& space;
  bool was_updated;  ///< whether this step used any observation
  bool is_last;
  RepeatedNodes repeated_nodes;
  std::vector<std::string> integrated_fields;  ///< those whose change of integral is reported
  Lazy<Quadrature> first_quadrature;  ///< serves every member that has the first one's mesh
};

Constraints constraints_of(const Problem& problem, const Step& step,
                           const CheckedEnsemble& ensemble, const StepOutcome& outcome);

/// Clips a member to its bounds. After the last step, this also adds jitter, puts back what must
/// stay in place, and restores the conserved integrals. It adds what it did to the report.
void constrain(std::size_t index, const Constraints& constraints, UpdatedMember& updated,
               MemberReport& report);

}  // namespace ammenkf::detail
